// Chromium with WebGPU on its software driver, a server for what was built, and the installed package.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import path from "node:path";
import { chromium } from "playwright-core";
import { PNG } from "pngjs";

export const root = path.join(import.meta.dirname, "../..");
export const model = (name) => path.join(root, "examples/models", name);

const WEBGPU = ["--enable-unsafe-webgpu", "--enable-features=Vulkan", "--use-vulkan=swiftshader", "--use-webgpu-adapter=swiftshader"];
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
/** A software driver on a busy machine takes this long to compile its shaders. */
export const PATIENCE = 300_000;

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const places = process.env.PATH.split(path.delimiter).flatMap((folder) => names.map((name) => path.join(folder, name)));
  return process.env.CHROMIUM ?? places.find(fs.existsSync) ?? assert.fail("install Chromium, or name it in CHROMIUM");
}

/** Runs work on a page, and then checks that its console had no error and that it only fetched its own files. */
export async function visit(address, work, { webgpu = true, ...options } = {}) {
  const server = http.createServer((request, response) => {
    const file = path.join(root, "target", new URL(request.url, "http://localhost").pathname.replace(/\/$/, "/index.html"));
    response.setHeader("content-type", TYPES[path.extname(file)] ?? "application/octet-stream");
    fs.createReadStream(file).on("error", () => response.writeHead(404).end()).pipe(response);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const origin = `http://127.0.0.1:${server.address().port}/`;
  const args = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", ...(webgpu ? WEBGPU : [])];
  const browser = await chromium.launch({ executablePath: findChromium(), args });
  try {
    const [page, faults] = [await browser.newPage({ viewport: { width: 960, height: 600 }, ...options }), []];
    page.setDefaultTimeout(PATIENCE);
    // WebGPU reports a bad shader or call as a warning.
    const isFault = (line) => line.type() === "error" || (line.type() === "warning" && /invalid|error/i.test(line.text()));
    page.on("console", (line) => isFault(line) && faults.push(line.text()));
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (own) => (own.method() === "GET" && own.url().includes(origin)) || faults.push(own.url()));
    await page.goto(origin + address);
    await work(page).catch((error) => assert.fail(new Error([error.message, ...faults.slice(0, 3)].join("\n"), { cause: error })));
    assert.deepEqual(faults.slice(0, 3), []);
  } finally {
    await browser.close();
    server.close();
  }
}

/** Takes a picture, and keeps it in `target/screenshots`. */
export async function screenshot(page, name, clip) {
  return PNG.sync.read(await page.screenshot({ path: path.join(root, "target/screenshots", `${name}.png`), clip }));
}

/** The share of pixels in which two pictures clearly differ. */
export function difference(a, b) {
  let count = 0;
  for (let at = 0; at < a.data.length; at += 4) count += [0, 1, 2].some((k) => Math.abs(a.data[at + k] - b.data[at + k]) > 24);
  return count / (a.width * a.height);
}

export async function drag(page, from, to) {
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 4 });
  await page.mouse.up();
}

/** Installs the package from its archive into a new folder outside the project, and returns that. */
export function install() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "isoparm-"));
  const archive = fs.readdirSync(path.join(root, "target/web")).find((name) => name.endsWith(".tgz"));
  fs.writeFileSync(path.join(folder, "package.json"), '{"type": "module"}');
  execFileSync("npm", ["install", "--silent", "--offline", "--no-audit", path.join(root, "target/web", archive)], { cwd: folder });
  return folder;
}

/** The tables of a binary glTF file. */
export function tablesOf(glb) {
  const bytes = Buffer.from(glb);
  assert.equal(bytes.toString("latin1", 0, 4), "glTF");
  assert.equal(bytes.readUInt32LE(8), bytes.length);
  return JSON.parse(bytes.toString("utf8", 20, 20 + bytes.readUInt32LE(12)));
}
