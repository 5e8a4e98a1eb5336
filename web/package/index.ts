// Watertight meshes of CAD files, curves and surfaces, within a tolerance.

import type { Conversion } from "./isoparm.js";
import { type Mesh, unpack } from "./mesh.js";
import { convert } from "./module.js";
import { add, type Shape, whole } from "./shapes.js";

export type { Color, Face, Geometry, Mesh, MeshObject, Range } from "./mesh.js";
export { init, type ModuleSource } from "./module.js";
export type { Curve, Points, Shape, Surface } from "./shapes.js";

/** The bytes of a file, whose content shows its format; or shapes, which become an object each. */
export type Source = ArrayBuffer | ArrayBufferView | Blob | Shape | readonly Shape[];

const METRES = { mm: 0.001, cm: 0.01, m: 1, in: 0.0254 };

export interface Options {
  /** The furthest that the mesh may be from the shape, in the model's units. By default 0.001 of its diagonal. */
  tolerance?: number;
  /** The most degrees that neighbouring segments turn, as far as possible. By default 30, and 180 is no limit. */
  angle?: number;
  /** So many segments along each knot span, instead of a tolerance. */
  segments?: number;
  /** Converts a file to this unit first. STEP, IGES and Rhino files are otherwise in millimetres. */
  unit?: keyof typeof METRES;
  /** For a file's shapes that have no name of their own. */
  name?: string;
  /** Leaves out the objects that a file hides. */
  visibleOnly?: boolean;
  /** Fills the shapes of an SVG drawing, instead of outlining them. */
  fill?: boolean;
  /** Reads the polygons of an OBJ file as the cage of a Catmull-Clark surface. */
  subdivision?: boolean;
  /** Throws instead of warning. */
  strict?: boolean;
  /** Is told each warning. Without it, `toGlb` writes them to the console. */
  onWarning?: (warning: string) => void;
}

/** A misspelt one would otherwise lose the accuracy that it asks for. */
const OPTIONS: readonly string[] = [
  "tolerance", "angle", "segments", "unit", "name", "visibleOnly", "fill", "subdivision", "strict", "onWarning",
] satisfies (keyof Options)[];

type Content = Uint8Array | readonly Shape[];

async function contentOf(source: Source): Promise<Content> {
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (source instanceof Blob) return new Uint8Array(await source.arrayBuffer());
  // `instanceof` fails on a buffer from another frame.
  if (Object.prototype.toString.call(source).endsWith("ArrayBuffer]")) return new Uint8Array(source as ArrayBuffer);
  return [source as Shape | Shape[]].flat();
}

function prepare(conversion: Conversion, content: Content, options: Options): void {
  const { tolerance, angle, segments, unit } = options;
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown !== undefined) throw new Error(`unknown option "${unknown}"; the options are ${OPTIONS.join(", ")}`);
  if (segments !== undefined && (tolerance ?? angle) !== undefined) {
    throw new Error("give either segments, or a tolerance and an angle");
  }
  if (tolerance !== undefined && !(Number.isFinite(tolerance) && tolerance > 0)) {
    throw new Error(`the tolerance must be a number above zero, not ${String(tolerance)}`);
  }
  if (unit !== undefined && !Object.hasOwn(METRES, unit)) {
    throw new Error(`the unit must be one of ${Object.keys(METRES).join(", ")}`);
  }
  conversion.tolerance = tolerance;
  conversion.angle = angle;
  conversion.segments = segments === undefined ? undefined : whole(segments, "segments");
  conversion.unit = unit && METRES[unit];
  conversion.fill = options.fill ?? false;
  conversion.subdivision = options.subdivision ?? false;
  conversion.visible_only = options.visibleOnly ?? false;
  if (content instanceof Uint8Array) conversion.read(content, options.name ?? "model");
  else for (const shape of content) add(conversion, shape);
}

function report(warnings: string[], { strict, onWarning }: Options): void {
  if (strict && warnings[0] !== undefined) throw new Error(warnings[0]);
  for (const warning of warnings) onWarning?.(warning);
}

/**
 * Makes a binary glTF file, with the tree and the colours. It is in metres with y up where the file says
 * what it has, and a part that is placed many times is stored once.
 *
 * The work is done on the calling thread, so a page should call this in a worker for a large file.
 *
 * @throws An `Error` that names the cause, if the source or an option is bad.
 */
export async function toGlb(source: Source, options: Options = {}): Promise<Uint8Array<ArrayBuffer>> {
  const content = await contentOf(source);
  const { bytes, warnings } = await convert((conversion) => {
    prepare(conversion, content, options);
    return { bytes: conversion.glb(), warnings: conversion.warnings() };
  });
  report(warnings, { ...options, onWarning: options.onWarning ?? console.warn });
  return bytes as Uint8Array<ArrayBuffer>;
}

/**
 * Makes typed arrays, with the tree, colours, faces, edges and warnings. It works as {@link toGlb} does.
 *
 * @throws An `Error` that names the cause, if the source or an option is bad.
 */
export async function toMesh(source: Source, options: Options = {}): Promise<Mesh> {
  const content = await contentOf(source);
  const mesh = await convert((conversion) => {
    prepare(conversion, content, options);
    return unpack(conversion.arrays(), conversion.warnings());
  });
  report(mesh.warnings, options);
  return mesh;
}
