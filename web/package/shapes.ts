// Curves and surfaces that are given as arrays.

import type { Conversion } from "./isoparm.js";

/** Control points, as `[x, y, z]` each or as one flat list. Weights are not multiplied into them. */
export type Points = ArrayLike<number> | readonly (readonly number[])[];

/** A Bézier, B-spline or NURBS curve. */
export interface Curve {
  type: "curve";
  name?: string;
  degree: number;
  points: Points;
  /** One above zero for each point. */
  weights?: ArrayLike<number>;
  /** `degree + 1` more than there are points. By default they are even, and the curve ends at its end points. */
  knots?: ArrayLike<number>;
}

/** A Bézier, B-spline or NURBS surface. Its normal is the cross product of u and v. */
export interface Surface {
  type: "surface";
  name?: string;
  /** Along u and along v. */
  degrees: readonly [number, number];
  /** The points along u, which make one row. */
  columns: number;
  /** Row by row. */
  points: Points;
  /** One above zero for each point. */
  weights?: ArrayLike<number>;
  /** Along u and along v, as for a curve. */
  knots?: readonly [ArrayLike<number>, ArrayLike<number>];
}

export type Shape = Curve | Surface;

/** WebAssembly would wrap or round any other number in silence. */
export function whole(value: number, name: string): number {
  if (Number.isInteger(value) && value > 0 && value < 2 ** 31) return value;
  throw new Error(`${name} must be a whole number above zero, not ${String(value)}`);
}

function numbers(list: ArrayLike<number> | undefined): Float64Array | undefined {
  return list && Float64Array.from(list);
}

function coordinates(points: Points): Float64Array {
  const rows = typeof points[0] === "object" ? (points as readonly (readonly number[])[]) : undefined;
  if (rows ? rows.some((row) => row.length !== 3) : points.length % 3 !== 0) {
    throw new Error("each point must have three coordinates");
  }
  return Float64Array.from(rows?.flatMap((row) => Array.from(row)) ?? (points as ArrayLike<number>));
}

export function add(conversion: Conversion, shape: Shape | undefined): void {
  if (shape?.type !== "curve" && shape?.type !== "surface") {
    throw new Error('expected the bytes of a file, or shapes whose type is "curve" or "surface"');
  }
  const [name, points, weights] = [shape.name ?? shape.type, coordinates(shape.points), numbers(shape.weights)];
  if (shape.type === "curve") {
    conversion.add_curve(name, points, weights, whole(shape.degree, "degree"), numbers(shape.knots));
    return;
  }
  const columns = whole(shape.columns, "columns");
  const rows = whole(points.length / 3 / columns, "the number of points over columns");
  const sizes = Uint32Array.of(...shape.degrees.map((own) => whole(own, "a degree")), columns, rows);
  conversion.add_surface(name, points, weights, sizes, numbers(shape.knots?.[0]), numbers(shape.knots?.[1]));
}
