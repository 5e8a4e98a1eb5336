#!/usr/bin/env node
// Stands in for `isoparm mesh FILE --tolerance T -o OUT`, so that a check of the program can judge the
// package. An OBJ file is written here, from the typed arrays. It uses the package that is installed beside it.

import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { toGlb, toMesh } from "isoparm";

const [text, flag] = [{ type: "string" }, { type: "boolean" }];
const options = { tolerance: text, backend: text, output: { ...text, short: "o" }, strict: flag, subdivision: flag, "visible-only": flag };
const { values, positionals: [, file] } = parseArgs({ options, allowPositionals: true });

/** Equal positions are written once, as the program does, so that shells are connected. */
function* lines({ objects, origin }) {
  let [positionCount, normalCount] = [0, 0];
  for (const { name, geometry } of objects.filter((object) => object.geometry)) {
    const [{ positions, normals, triangles, curves }, known, corners] = [geometry, new Map(), []];
    yield `o ${name}`;
    for (let at = 0; at < positions.length; at += 3) {
      const position = origin.map((own, axis) => own + positions[at + axis]).join(" ");
      if (!known.has(position)) yield `v ${position}`;
      known.set(position, known.get(position) ?? ++positionCount);
      yield `vn ${normals.subarray(at, at + 3).join(" ")}`;
      corners.push(`${known.get(position)}//${++normalCount}`);
    }
    for (let at = 0; at < triangles.length; at += 3) yield `f ${[0, 1, 2].map((k) => corners[triangles[at + k]]).join(" ")}`;
    for (let at = 0; at < curves.length; at += 2) yield `l ${[0, 1].map((k) => parseInt(corners[curves[at + k]])).join(" ")}`;
  }
}

try {
  const [bytes, { strict, subdivision, output }] = [fs.readFileSync(file), values];
  const how = { tolerance: Number(values.tolerance), name: path.parse(file).name, visibleOnly: values["visible-only"], strict, subdivision, onWarning: console.warn };
  fs.writeFileSync(output, output.endsWith(".glb") ? await toGlb(bytes, how) : [...lines(await toMesh(bytes, how))].join("\n"));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
