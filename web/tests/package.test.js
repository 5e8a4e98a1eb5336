import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { install, model, root, tablesOf } from "./support.js";

const folder = install();
const write = (name, text) => (fs.writeFileSync(path.join(folder, name), text), path.join(folder, name));
const use = (name, text) => import(pathToFileURL(write(name, text)));
test.after(() => fs.rmSync(folder, { recursive: true }));

const { toGlb, toMesh } = await use("package.js", 'export * from "isoparm";');
const [gearbox, flange] = ["gearbox.step", "flange.step"].map((name) => fs.readFileSync(model(name)));
const ARC = { type: "curve", degree: 2, points: [[1, 0, 0], [1, 1, 0], [0, 1, 0]], weights: [1, Math.SQRT1_2, 1] };

const vertex = ({ positions }, index) => [...positions.subarray(3 * index, 3 * index + 3)];
const geometries = (mesh) => mesh.objects.flatMap((object) => object.geometry ?? []);

/** The sides of triangles that no other triangle runs back along. */
function openSides(geometry, { start, count } = { start: 0, count: geometry.triangles.length }) {
  const sides = new Set();
  for (let at = start; at < start + count; at++) {
    const [a, b] = [at, at % 3 === 2 ? at - 2 : at + 1].map((corner) => vertex(geometry, geometry.triangles[corner]).join());
    if (!sides.delete(`${b} ${a}`)) sides.add(`${a} ${b}`);
  }
  return sides;
}

test("the module has not grown beyond what the manual says", () => {
  assert(fs.statSync(path.join(folder, "node_modules/isoparm/isoparm_bg.wasm")).size < 3_500_000);
});

test("an assembly has its tree, colours, faces and edges, and each part is closed", async () => {
  const mesh = await toMesh(gearbox, { tolerance: 0.05 });
  assert.deepEqual([mesh.unit, mesh.up, mesh.warnings], [0.001, "z", []]);
  assert(mesh.error > 0 && mesh.error <= 0.05);
  assert(geometries(mesh).length > 10 && mesh.objects.some((object) => object.color));
  mesh.objects.forEach(({ parent }, index) => assert(parent === null ? index === 0 : mesh.objects[parent].children.includes(index)));
  for (const geometry of geometries(mesh)) {
    assert.equal(openSides(geometry).size, 0);
    assert.equal(geometry.faces.reduce((sum, face) => sum + face.triangles.count, 0), geometry.triangles.length);
    assert((geometry.edges.length > 0 || geometry.faces.length === 1) && geometry.curves.length === 0);
  }
});

test("the edges hold each face's border, whose identity does not depend on the tolerance", async () => {
  const [[fine], [coarse]] = [await toMesh(flange, { tolerance: 0.01 }), await toMesh(flange, { tolerance: 1 })].map(geometries);
  assert(fine.triangles.length > 2 * coarse.triangles.length);
  assert.deepEqual(...[fine, coarse].map(({ faces }) => faces.map(({ shape, face }) => [shape, face])));
  const ends = [...coarse.edges].map((own) => vertex(coarse, own).join());
  const lines = new Set(ends.map((own, at) => `${own} ${ends[at ^ 1]}`));
  assert.equal(lines.size, ends.length);
  for (const { triangles } of coarse.faces) {
    for (const side of openSides(coarse, triangles)) assert(lines.has(side));
  }
});

test("glTF comes from any kind of bytes, and may be larger than a spool in memory", async () => {
  const glb = await toGlb(flange, { tolerance: 0.1 });
  assert(tablesOf(glb).nodes.some((node) => node.name === "metres"));
  const padded = Buffer.concat([Buffer.alloc(3), flange]);
  for (const source of [new Blob([flange]), Uint8Array.from(flange).buffer, padded.subarray(3)]) {
    assert.deepEqual(await toGlb(source, { tolerance: 0.1 }), glb);
  }
  const large = await toGlb(fs.readFileSync(model("teapot.bpt")), { segments: 100 });
  assert(large.length > 12e6 && tablesOf(large).meshes.length > 0);
});

test("curves and surfaces are made from arrays, within the tolerance", async () => {
  const wall = { type: "surface", name: "wall", degrees: [2, 1], columns: 3, weights: [...ARC.weights, ...ARC.weights] };
  wall.points = Float32Array.from([0, 2].flatMap((z) => ARC.points.flatMap(([x, y]) => [x, y, z + 1])));
  const mesh = await toMesh([ARC, wall], { tolerance: 1e-3 });
  assert.deepEqual(mesh.objects.map((object) => object.name), ["curve", "wall"]);
  const [arc, cylinder] = geometries(mesh);
  for (const [geometry, indices] of [[arc, arc.curves], [cylinder, cylinder.triangles]]) {
    assert(indices.length > 20);
    for (let at = 0; at < indices.length; at += geometry === arc ? 2 : 3) {
      const [[x, y], [u, v]] = [at, at + 1].map((own) => vertex(geometry, indices[own]));
      assert(Math.abs(Math.hypot(x, y) - 1) < 1e-6 && Math.hypot(x + u, y + v) / 2 > 1 - 1e-3);
    }
  }
  assert(cylinder.normals[0] + cylinder.normals[1] > 0.99);
});

test("bad input throws an Error that names the cause, and the module stays usable", async () => {
  for (const [source, options, cause] of [
    [new Uint8Array(), {}, /the file is empty/],
    [Buffer.from('{"isoparm": 1,\n"object": []}'), {}, /line 2: unknown key/],
    [Buffer.from("OTTO\0"), {}, /font/],
    ["part.step", {}, /expected the bytes of a file/],
    [undefined, {}, /expected the bytes of a file/],
    [[], {}, /empty|no shapes/],
    [flange, { tolerance: -1 }, /tolerance/],
    [flange, { tolerence: 1 }, /unknown option "tolerence"/],
    [flange, { segments: 2.5 }, /whole number/],
    [flange, { unit: "yard" }, /one of mm/],
    [{ ...ARC, weights: [1, 0, 1] }, {}, /weight/],
    [{ ...ARC, knots: [0, 1] }, {}, /knots/],
    [{ ...ARC, points: [0, 0, 0, 1] }, {}, /three coordinates/],
    [fs.readFileSync(model("teapot.bpt")), { segments: 2000 }, /memory|less detail|too many/],
  ]) {
    for (const call of [toGlb, toMesh]) {
      await assert.rejects(call(source, options), (error) => error instanceof Error && (assert.match(error.message, cause), true));
      assert.equal(geometries(await toMesh(ARC, { segments: 4 }))[0].curves.length, 8);
    }
  }
});

test("warnings are told, and fail a strict call", async () => {
  const told = [];
  await toGlb(ARC, { tolerance: 1e-9, onWarning: (warning) => told.push(warning) });
  assert.match(told.join(), /not assured/);
  assert.deepEqual((await toMesh(ARC, { tolerance: 1e-9 })).warnings, told);
  await assert.rejects(toGlb(ARC, { tolerance: 1e-9, strict: true }), /not assured/);
});

test("it works in a worker", async () => {
  const script = `import { toGlb } from "isoparm"; import { parentPort, workerData } from "node:worker_threads";
    parentPort.postMessage(await toGlb(workerData));`;
  const [glb] = await once(new Worker(write("worker.js", script), { workerData: flange }), "message");
  assert.deepEqual(glb, await toGlb(flange));
});

test("the three.js loader builds the tree with y up, and the README's programs have the right types", async () => {
  for (const name of ["three", "@types"]) fs.symlinkSync(path.join(root, "web/node_modules", name), path.join(folder, "node_modules", name));
  const { IsoparmLoader, Box3 } = await use("three.js", 'export * from "isoparm/three"; export { Box3 } from "three";');
  const [group, mesh] = [await new IsoparmLoader().parseAsync(gearbox), await toMesh(gearbox)];
  assert.equal(group.children[0].children.length, mesh.objects[0].children.length);
  const top = geometries(mesh).flatMap(({ positions }) => [...positions.filter((_, at) => at % 3 === 2)]).reduce((a, b) => Math.max(a, b));
  assert(Math.abs(new Box3().setFromObject(group, true).max.y - top) < 1e-3);

  const readme = fs.readFileSync(path.join(folder, "node_modules/isoparm/README.md"), "utf8");
  const programs = [...readme.matchAll(/```js\n(.*?)```/gs)].map(([, text], index) => write(`readme${index}.ts`, text));
  assert(programs.length >= 3);
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022", "--types", "node"];
  execFileSync(path.join(root, "web/node_modules/.bin/tsc"), [...flags, ...programs], { cwd: folder, stdio: "inherit" });
});
