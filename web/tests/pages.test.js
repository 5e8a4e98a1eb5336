import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { PNG } from "pngjs";
import { difference, drag, model, PATIENCE, screenshot, tablesOf, visit } from "./support.js";

/** The viewer's picture, without its panels. */
const PICTURE = { x: 270, y: 70, width: 670, height: 490 };

/** Waits until the viewer shows a model, and has had nothing to do for a while. */
async function rest(page, title) {
  await page.evaluate(() => (window.quiet = 0));
  const isQuiet = (title) => {
    const card = document.querySelector("#card");
    if (card.textContent.includes("stopped")) throw new Error(card.textContent);
    const isIdle = document.title.startsWith(title) && document.querySelector("main").ariaBusy === "false";
    return (window.quiet = isIdle ? window.quiet + 1 : 0) > 3;
  };
  await page.waitForFunction(isQuiet, title, { polling: 100 });
}

/** Waits for a picture that differs from an earlier one. */
async function change(page, before, name, clip) {
  for (const end = Date.now() + PATIENCE; Date.now() < end; await page.waitForTimeout(500)) {
    if (difference(before, await screenshot(page, name, clip)) > 0.03) return;
  }
  assert.fail(`${name}: the picture has not changed`);
}

function drop(page, name, text) {
  return page.evaluate(([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.querySelector("main").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, [name, text]);
}

/** Presses a key that asks for a name, and takes the one that is offered. */
async function save(page, key, title) {
  await rest(page, title);
  const plain = await screenshot(page, "viewer-dialog");
  await page.keyboard.press(key);
  // The dialog's cursor blinks, so the viewer does not rest.
  await change(page, plain, "viewer-dialog");
  const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
  return [download.suggestedFilename(), fs.readFileSync(await download.path())];
}

test("the viewer opens, turns and exports files", (context) =>
  visit("web/", async (page) => {
    await rest(page, "teapot");
    const teapot = await screenshot(page, "viewer-teapot", PICTURE);

    await context.test("a file that is picked is shown, and a drag turns it", async () => {
      const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.keyboard.press("Control+o")]);
      await chooser.setFiles(model("flange.step"));
      await rest(page, "flange");
      const flange = await screenshot(page, "viewer-flange", PICTURE);
      assert(difference(teapot, flange) > 0.1);
      await drag(page, [800, 500], [700, 400]);
      await rest(page, "flange");
      await change(page, flange, "viewer-turned", PICTURE);
    });

    await context.test("a mesh and a screenshot are downloads", async () => {
      const [name, glb] = await save(page, "Control+e", "flange");
      assert.equal(name, "flange.glb");
      assert(tablesOf(glb).meshes.length > 0);
      const picture = PNG.sync.read((await save(page, "Control+p", "flange"))[1]);
      assert(new Set(picture.data).size > 100);
    });

    await context.test("a bad file is named, whatever its size, and the model stays", async () => {
      for (const [name, lines] of [["small.step", 1], ["large.step", 50_000]]) {
        await drop(page, name, "ISO-10303-21;\n" + "<nonsense>\n".repeat(lines));
        await page.waitForFunction((name) => document.querySelector("#failure").textContent.includes(name), name);
        await rest(page, "flange");
      }
    });

    await context.test("a large file can be cancelled, and is read beside the page", async () => {
      const [text, cancel] = [fs.readFileSync(model("gearbox.step"), "utf8"), page.getByRole("button", { name: "Cancel" })];
      await drop(page, "cancelled.step", text);
      await cancel.click();
      await rest(page, "flange");
      await drop(page, "dropped.step", text);
      await cancel.waitFor();
      await screenshot(page, "viewer-reading");
      await rest(page, "dropped");
      await page.mouse.click(600, 330);
      await rest(page, "dropped");
      await screenshot(page, "viewer-gearbox");
      assert.equal(await page.locator("canvas").count(), 1);
    });
  }));

test("on a phone, one finger turns the model and two zoom", () =>
  visit("web/?model=torus&shading=normals", async (page) => {
    const session = await page.context().newCDPSession(page);
    const swipe = async (...fingers) => {
      for (const [step, type] of ["touchStart", "touchMove", "touchMove", "touchMove", "touchEnd"].entries()) {
        const at = ([x, y, dx, dy], id) => ({ x: x + step * dx, y: y + step * dy, id });
        await session.send("Input.dispatchTouchEvent", { type, touchPoints: step < 4 ? fingers.map(at) : [] });
        await page.waitForTimeout(300);
      }
      await rest(page, "torus");
    };
    await rest(page, "torus");
    const first = await screenshot(page, "phone");
    await swipe([200, 450, 0, 40]);
    await change(page, first, "phone-turned");
    const turned = await screenshot(page, "phone-turned");
    await swipe([60, 400, 30, 0], [330, 400, -30, 0]);
    await change(page, turned, "phone-zoomed");
  }, { viewport: { width: 390, height: 700 }, hasTouch: true }));

test("without WebGPU the viewer says so", () =>
  visit("web/", async (page) => {
    await page.getByText("This browser has no WebGPU").waitFor();
    await screenshot(page, "no-webgpu");
  }, { webgpu: false }));

test("the three.js page loads a file in a worker, turns it and names a face", () =>
  visit("web/example/", async (page) => {
    await page.getByText(/gearbox.step: [\d,]+ triangles/).waitFor();
    const gearbox = await screenshot(page, "three-gearbox");
    await Promise.all([page.waitForEvent("worker"), page.locator("input").setInputFiles(model("flange.step"))]);
    await page.getByText(/flange.step: [\d,]+ triangles/).waitFor();
    const flange = await screenshot(page, "three-flange");
    assert(difference(gearbox, flange) > 0.05);
    await drag(page, [800, 500], [760, 420]);
    await change(page, flange, "three-turned");
    await page.mouse.click(560, 320);
    await page.getByText(/, face \d+/).waitFor();
    await page.locator("input").setInputFiles({ name: "empty.step", mimeType: "text/plain", buffer: Buffer.alloc(0) });
    await page.getByText("empty.step: the file is empty").waitFor();
    const loadPage = async () => new (await import("isoparm/three")).IsoparmLoader().loadAsync("index.html");
    await assert.rejects(page.evaluate(loadPage), /index.html is a web page/);
  }, { webgpu: false }));
