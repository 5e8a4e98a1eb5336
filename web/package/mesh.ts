// A model's mesh as typed arrays.

import type { Arrays } from "./isoparm.js";

/** Red, green, blue and opacity, in sRGB from 0 to 1. */
export type Color = [number, number, number, number];

/** A stretch of a list of indices. It counts indices, not triangles. */
export interface Range {
  start: number;
  count: number;
}

/** A trimmed face, or a patch of an untrimmed surface. */
export interface Face {
  /** Counted through the model. With `face` it is the same at every tolerance. */
  shape: number;
  /** Counted within the shape. */
  face: number;
  /** Its own colour, which goes before its object's. */
  color: Color | null;
  triangles: Range;
}

/** Each face has its own vertices. Where faces meet, their positions are equal to the bit. */
export interface Geometry {
  /** Three numbers for a vertex, in the model's units and from the mesh's `origin`. Parts are placed. */
  positions: Float32Array;
  /** Three for a vertex, of unit length. On a curve they are its tangent. */
  normals: Float32Array;
  /** Two for a vertex. */
  uvs: Float32Array;
  /** Three indices each, anticlockwise from outside. */
  triangles: Uint32Array;
  /** Two indices each: the segments of the edges of trimmed faces. An edge that faces share is here once. */
  edges: Uint32Array;
  /** Two indices each: the segments of curves. */
  curves: Uint32Array;
  faces: Face[];
}

/** An assembly, a part or a layer. */
export interface MeshObject {
  name: string;
  /** Places in the mesh's `objects`. A parent comes before its children. */
  parent: number | null;
  children: number[];
  color: Color | null;
  /** Whether the file hides it. */
  hidden: boolean;
  geometry: Geometry | null;
}

export interface Mesh {
  objects: MeshObject[];
  /** What to add to a position. It is zero unless the model is too far out for single precision. */
  origin: [number, number, number];
  /** The metres in one unit, if the file says. */
  unit: number | null;
  /** The axis that points up, if the file says or its format has a custom. */
  up: "x" | "y" | "z" | null;
  /** A bound on the distance from the true shape to this mesh. */
  error: number;
  /** What was skipped or repaired, and a tolerance that is not assured. */
  warnings: string[];
}

/** The vertices, and the indices of triangles, edges and curves. */
type Lengths = [number, number, number, number];

/** What `rust/arrays.rs` writes. */
interface Outline extends Omit<Mesh, "objects" | "warnings"> {
  objects: (Omit<MeshObject, "children" | "geometry"> & { extent?: { start: Lengths; end: Lengths; faces: Face[] } })[];
}

/** Takes the arrays out of the module. */
export function unpack(arrays: Arrays, warnings: string[]): Mesh {
  const outline = JSON.parse(arrays.outline()) as Outline;
  const [positions, normals, uvs] = [arrays.take_floats(0), arrays.take_floats(1), arrays.take_floats(2)];
  const [triangles, edges, curves] = [arrays.take_indices(0), arrays.take_indices(1), arrays.take_indices(2)];
  arrays.free();
  const objects = outline.objects.map(({ extent: own, ...object }): MeshObject => {
    const geometry = own && {
      positions: positions.subarray(3 * own.start[0], 3 * own.end[0]),
      normals: normals.subarray(3 * own.start[0], 3 * own.end[0]),
      uvs: uvs.subarray(2 * own.start[0], 2 * own.end[0]),
      triangles: triangles.subarray(own.start[1], own.end[1]),
      edges: edges.subarray(own.start[2], own.end[2]),
      curves: curves.subarray(own.start[3], own.end[3]),
      faces: own.faces,
    };
    return { ...object, children: [], geometry: geometry ?? null };
  });
  objects.forEach(({ parent }, index) => parent !== null && objects[parent]?.children.push(index));
  return { ...outline, objects, warnings };
}
