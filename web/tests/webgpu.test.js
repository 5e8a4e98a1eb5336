import assert from "node:assert/strict";
import test from "node:test";
import { visit } from "./support.js";

// Bézier patches, rational ones with poles, curves, a cage, and trimmed faces.
const CASES = [
  ["teapot", ["segments", "tolerance", "pixels", "stream", "instances", "displaced"]],
  ["sphere", ["segments", "pixels"]],
  ["knot", ["segments", "tolerance"]],
  ["mug", ["segments", "tolerance"]],
  ["flange", ["tolerance", "pixels", "stream"]],
];

test("the GPU stages on WebGPU agree with the CPU's", (context) =>
  visit("wasm/glue/tests/", async (page) => {
    await page.evaluate(async () => {
      const module = await import("./webgpu.js");
      await module.default();
      window.bench = await module.Bench.open();
    });
    for (const [model, ways] of CASES) {
      for (const way of ways) {
        await context.test(`${model}, ${way}`, async () => {
          assert((await page.evaluate((names) => window.bench.compare(...names), [model, way])) > 20);
        });
      }
    }
  }));
