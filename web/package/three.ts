// A loader for three.js.

import * as THREE from "three";
import { type Color, type Face, type Geometry, type Mesh, type Options, type Source, toMesh } from "./index.js";
import type { Answer, Order } from "./worker.js";

export interface LoaderOptions extends Options {
  /** Whether the edges of trimmed faces are drawn. They are by default. */
  edges?: boolean;
}

const SURFACE: Color = [0.74, 0.77, 0.81, 1];
const CURVE: Color = [0.5, 0.5, 0.5, 1];
const EDGE: Color = [0.1, 0.1, 0.12, 1];

/** Gives nothing where no worker starts: in Node, or for a script from another origin. */
function inWorker(order: Order): Promise<Answer> {
  return new Promise<Answer>((resolve, reject) => {
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    worker.onmessage = (event: MessageEvent<Answer>) => {
      worker.terminate();
      resolve(event.data);
    };
    worker.onerror = reject;
    worker.postMessage(order);
  }).catch(() => undefined);
}

/** Makes each material once. */
class Palette {
  private readonly known = new Map<string, THREE.Material>();

  get(color: Color, isLine: boolean): THREE.Material {
    const [key, [red, green, blue, opacity]] = [[...color, isLine].join(), color];
    const look = { color: new THREE.Color().setRGB(red, green, blue, THREE.SRGBColorSpace), opacity, transparent: opacity < 1 };
    // The offset keeps edges in front of their faces.
    const offset = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 };
    const material =
      this.known.get(key) ??
      (isLine
        ? new THREE.LineBasicMaterial(look)
        : new THREE.MeshStandardMaterial({ ...look, ...offset, roughness: 0.5, side: THREE.DoubleSide }));
    this.known.set(key, material);
    return material;
  }
}

function surface(buffers: THREE.BufferGeometry, faces: Face[], color: Color, palette: Palette): THREE.Mesh {
  const materials: THREE.Material[] = [];
  for (const face of faces) {
    const [material, last] = [palette.get(face.color ?? color, false), buffers.groups.at(-1)];
    if (last && material === materials.at(-1)) last.count += face.triangles.count;
    else buffers.addGroup(face.triangles.start, face.triangles.count, materials.push(material) - 1);
  }
  const mesh = new THREE.Mesh(buffers, materials.length > 1 ? materials : materials[0]);
  mesh.userData.faces = faces;
  return mesh;
}

function drawables(geometry: Geometry, color: Color | null, hasEdges: boolean, palette: Palette): THREE.Object3D[] {
  const position = new THREE.BufferAttribute(geometry.positions, 3);
  const over = (indices: Uint32Array): THREE.BufferGeometry =>
    new THREE.BufferGeometry().setAttribute("position", position).setIndex(new THREE.BufferAttribute(indices, 1));
  const all: THREE.Object3D[] = [];
  if (geometry.triangles.length > 0) {
    const buffers = over(geometry.triangles)
      .setAttribute("normal", new THREE.BufferAttribute(geometry.normals, 3))
      .setAttribute("uv", new THREE.BufferAttribute(geometry.uvs, 2));
    all.push(surface(buffers, geometry.faces, color ?? SURFACE, palette));
  }
  if (hasEdges && geometry.edges.length > 0) {
    const edges = new THREE.LineSegments(over(geometry.edges), palette.get(EDGE, true));
    // Within a raycaster's threshold they would hide the faces.
    edges.raycast = (): void => undefined;
    all.push(edges);
  }
  if (geometry.curves.length > 0) all.push(new THREE.LineSegments(over(geometry.curves), palette.get(color ?? CURVE, true)));
  return all;
}

/**
 * A group for each object, in the model's units and turned so that y is up. The root's `userData` has
 * the mesh's `unit`, `error` and `warnings`.
 */
export function toGroup(mesh: Mesh, { edges = true }: Pick<LoaderOptions, "edges"> = {}): THREE.Group {
  const [root, palette, groups] = [new THREE.Group(), new Palette(), [] as THREE.Group[]];
  root.userData = { unit: mesh.unit, error: mesh.error, warnings: mesh.warnings };
  root.rotation.set(mesh.up === "z" ? -Math.PI / 2 : 0, 0, mesh.up === "x" ? Math.PI / 2 : 0);
  for (const { name, parent, color, hidden, geometry } of mesh.objects) {
    const group = Object.assign(new THREE.Group(), { name, visible: !hidden });
    for (const own of geometry ? drawables(geometry, color, edges, palette) : []) {
      own.position.fromArray(mesh.origin);
      group.add(Object.assign(own, { name }));
    }
    (groups[parent ?? -1] ?? root).add(group);
    groups.push(group);
  }
  return root;
}

/** The face that a raycaster has hit, if the object is from here. */
export function faceAt({ object, faceIndex }: THREE.Intersection): Face | undefined {
  const index = 3 * (faceIndex ?? NaN);
  return (object.userData.faces as Face[] | undefined)?.find(({ triangles }) => index < triangles.start + triangles.count);
}

/** Loads any file that {@link toMesh} reads, as {@link toGroup} arranges it. In a browser it works in a worker. */
export class IsoparmLoader extends THREE.Loader<THREE.Group> {
  private options: LoaderOptions = {};

  setOptions(options: LoaderOptions): this {
    this.options = options;
    return this;
  }

  override load(
    url: string,
    onLoad: (group: THREE.Group) => void,
    onProgress?: (event: ProgressEvent) => void,
    onError: (error: unknown) => void = console.error,
  ): void {
    const files = new THREE.FileLoader(this.manager).setPath(this.path).setResponseType("arraybuffer");
    files.setRequestHeader(this.requestHeader).setWithCredentials(this.withCredentials);
    // The manager is to wait for the meshing too.
    this.manager.itemStart(url);
    const failed = (error: unknown): void => {
      onError(error);
      this.manager.itemError(url);
    };
    const parse = (bytes: ArrayBuffer): Promise<THREE.Group> => {
      // Development servers answer a wrong address with their front page.
      const isPage = /^\s*<(!doctype )?html/i.test(new TextDecoder().decode(bytes.slice(0, 64)));
      if (isPage) throw new Error(`${url} is a web page, not a model; check its address`);
      return this.parseAsync(bytes);
    };
    const loaded = files.loadAsync(url, onProgress).then((bytes) => parse(bytes as ArrayBuffer));
    void loaded.then(onLoad, failed).finally(() => { this.manager.itemEnd(url); });
  }

  /**
   * Meshes bytes, a `File` or shapes. Warnings go to `onWarning`, or else to the console.
   *
   * @throws As {@link toMesh} does.
   */
  async parseAsync(source: Source): Promise<THREE.Group> {
    const { onWarning = console.warn, edges, ...options } = this.options;
    const answer = (await inWorker({ source, options })) ?? { mesh: await toMesh(source, options) };
    if ("failure" in answer) throw new Error(answer.failure);
    for (const warning of answer.mesh.warnings) onWarning(warning);
    return toGroup(answer.mesh, { edges });
  }
}
