#!/usr/bin/env node
// Times the npm package against occt-import-js on STEP and IGES files. docs/performance.md has the method.
//
//     node benches/occt_import.js FOLDER [--rounds 3] FILES…
//
// Both packages are installed in FOLDER.

import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";

const { values, positionals: [folder, ...files] } = parseArgs({ options: { rounds: { type: "string", default: "3" } }, allowPositionals: true });
const require = createRequire(path.resolve(folder, "any.js"));
const { toMesh } = await import(pathToFileURL(require.resolve("isoparm")));
const startPeer = () => require("occt-import-js")({ print() {}, printErr() {} });
let peer = await startPeer();

const ANGLE = 30;
const sum = (list) => list.reduce((a, b) => a + b, 0);
const median = (list) => list.toSorted((a, b) => a - b)[list.length >> 1];

/** A thousandth of the model's diagonal. */
async function toleranceOf(bytes) {
  const [low, high] = [Array(3).fill(Infinity), Array(3).fill(-Infinity)];
  for (const { geometry } of (await toMesh(bytes)).objects) {
    geometry?.positions.forEach((own, at) => ([low[at % 3], high[at % 3]] = [Math.min(low[at % 3], own), Math.max(high[at % 3], own)]));
  }
  return 0.001 * Math.hypot(...low.map((own, axis) => high[axis] - own));
}

/** Each goes from bytes to arrays in JavaScript, and returns how many triangles those have. */
const SIDES = [
  async (bytes, tolerance) => sum((await toMesh(bytes, { tolerance, angle: ANGLE })).objects.map((own) => (own.geometry?.triangles.length ?? 0) / 3)),
  async (bytes, tolerance, file) => {
    const how = { linearDeflectionType: "absolute_value", linearDeflection: tolerance, angularDeflection: (ANGLE * Math.PI) / 180 };
    const result = /\.ige?s$/i.test(file) ? peer.ReadIgesFile(bytes, how) : peer.ReadStepFile(bytes, how);
    return sum((result.meshes ?? []).map((own) => own.index.array.length / 3));
  },
];

const rows = [];
for (const file of files) {
  try {
    const bytes = fs.readFileSync(file);
    const [tolerance, seconds, triangles] = [await toleranceOf(bytes), [[], []], []];
    for (let round = 0; round < Number(values.rounds); round++) {
      for (const [side, run] of SIDES.entries()) {
        const start = performance.now();
        triangles[side] = await run(bytes, tolerance, file);
        seconds[side].push((performance.now() - start) / 1000);
      }
    }
    if (triangles.includes(0)) throw new Error(`triangles: ${triangles.join(" and ")}`);
    rows.push({ seconds: seconds.map(median), triangles });
    console.log(path.basename(file), ...rows.at(-1).seconds.map((own) => `${own.toFixed(3)} s`), ...triangles);
  } catch (error) {
    console.log(path.basename(file), "is left out:", error.message ?? error);
    peer = await startPeer();
  }
}
const total = (field) => [0, 1].map((side) => sum(rows.map((row) => row[field][side])));
const [[ours, theirs], ratios] = [total("seconds"), rows.map(({ seconds }) => seconds[1] / seconds[0])];
console.log(`${rows.length} files: ${ours.toFixed(1)} s against ${theirs.toFixed(1)} s, which is ${(theirs / ours).toFixed(1)} times as fast`);
console.log(`by file: least ${Math.min(...ratios).toFixed(1)}, median ${median(ratios).toFixed(1)}, most ${Math.max(...ratios).toFixed(1)}`);
console.log(`triangles: ${total("triangles").join(" against ")}`);
