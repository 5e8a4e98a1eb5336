// Runs the viewer on a canvas that the page has handed over.

import { fail, host, repaint } from "./host.js";
import type { Size, Start, State, ToWorker } from "./messages.js";
import load, { Viewer } from "./viewer.js";

let size: Size = [1, 1, 1];
let started: Promise<Viewer> | undefined;

function keep(files: File[]): string[] {
  for (const file of files) host.files.set(file.name, file);
  return files.map((file) => file.name);
}

async function start({ module, canvas, words, files, settings }: Start): Promise<Viewer> {
  await load({ module_or_path: module });
  keep(files);
  host.settings = settings;
  const viewer = await Viewer.open(canvas, words);
  host.isStarted = true;
  host.draw = (): State => JSON.parse(viewer.frame(...size)) as State;
  return viewer;
}

async function obey(message: ToWorker): Promise<void> {
  if (message.type === "start") started = start(message);
  if (message.type === "resize") size = message.size;
  const viewer = await started;
  if (message.type === "input") viewer?.input(JSON.stringify(message.input));
  if (message.type === "files") viewer?.take(keep(message.files), message.adds);
  if (message.type === "failure") viewer?.show_failure(message.cause);
  repaint(0);
}

function crash(error: unknown): void {
  // A panic has reported itself by now, so a trap that comes first is a failed allocation.
  const isTrap = error instanceof WebAssembly.RuntimeError;
  fail(isTrap ? "the model needs more memory than a page may have" : error instanceof Error ? error.message : String(error));
}

addEventListener("message", (event: MessageEvent<ToWorker>) => void obey(event.data).catch(crash));
addEventListener("error", (event) => { crash(event.error); });
addEventListener("unhandledrejection", (event) => { crash(event.reason); });
