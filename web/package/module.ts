// Loads the WebAssembly module once, and keeps it usable whatever a conversion does to it.

import load, { __wbg_reset_state as restart, Conversion, type InitOutput } from "./isoparm.js";

/** Where the module comes from: its address, its bytes, or itself. */
export type ModuleSource = string | URL | BufferSource | WebAssembly.Module;

/** A module's memory never shrinks, so one that has grown beyond this is started afresh. */
const KEPT_BYTES = 256 << 20;

let loading: Promise<InitOutput> | undefined;

interface NodeProcess {
  getBuiltinModule?(name: "node:fs/promises"): { readFile(file: URL): Promise<BufferSource> };
}

function beside(): URL | Promise<BufferSource> {
  const address = new URL("./isoparm_bg.wasm", import.meta.url);
  // Node cannot fetch a file. An import of its own modules would trouble bundlers.
  const node = (globalThis as { process?: NodeProcess }).process;
  const files = address.protocol === "file:" ? node?.getBuiltinModule?.("node:fs/promises") : undefined;
  return files?.readFile(address) ?? address;
}

/**
 * Loads the module. The other calls do that themselves, so this is only for loading it early, or from
 * another place than beside this script.
 *
 * @throws If it cannot be fetched or compiled. The next call tries again.
 */
export async function init(source?: ModuleSource): Promise<void> {
  loading ??= load({ module_or_path: source ?? beside() });
  try {
    await loading;
  } catch (error) {
    loading = undefined;
    throw error;
  }
}

/** Does work with a conversion, which is freed afterwards. */
export async function convert<T>(work: (conversion: Conversion) => T): Promise<T> {
  await init();
  const conversion = new Conversion();
  try {
    const result = work(conversion);
    conversion.free();
    if (Conversion.memory_bytes() > KEPT_BYTES) restart();
    return result;
  } catch (error) {
    // A trap leaves the module's state half changed.
    restart();
    if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    throw new Error("the model needs more memory than WebAssembly has, or met an internal error", { cause: error });
  }
}
