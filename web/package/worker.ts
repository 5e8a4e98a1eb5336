// Meshes one file for the three.js loader, beside the page.

import { init, type Mesh, type Options, type Source, toMesh } from "./index.js";

export interface Order {
  source: Source;
  options: Options;
}

/** It is `undefined` if the module is not beside this script, though the page may have it. */
export type Answer = { mesh: Mesh } | { failure: string } | undefined;

async function serve({ source, options }: Order): Promise<void> {
  try {
    const mesh = await toMesh(source, options);
    // All objects share these.
    const lists = Object.values(mesh.objects.find((object) => object.geometry)?.geometry ?? {}) as unknown[];
    const transfer = lists.filter((list) => ArrayBuffer.isView(list)).map((list) => list.buffer);
    postMessage({ mesh } satisfies Answer, { transfer });
  } catch (error) {
    postMessage({ failure: error instanceof Error ? error.message : String(error) } satisfies Answer);
  }
}

addEventListener("message", (event: MessageEvent<Order>) => {
  init().then(() => serve(event.data), () => postMessage(undefined satisfies Answer)).catch(reportError);
});
