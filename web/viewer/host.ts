// What the viewer asks of its worker. `src/bin/isoparm/browser/host.rs` imports these by name.

import type { State, ToPage } from "./messages.js";

declare class FileReaderSync {
  readAsArrayBuffer(file: Blob): ArrayBuffer;
}

/** Files of more bytes than this may keep a viewer from drawing for a noticeable time. */
const QUICK_BYTES = 100_000;

/** The worker's script fills this in. */
export const host = {
  /** All that the user has given or saved, by name. */
  files: new Map<string, File>(),
  settings: null as string | null,
  /** Until then, the viewer is opening what it was started for. */
  isStarted: false,
  draw: undefined as (() => State) | undefined,
};

/** More unfinished frames would only queue up behind a slow device. */
const MOST_IN_FLIGHT = 2;

/** How each unfinished frame left the viewer. */
const inFlight: State[] = [];
let isFrameWanted = false;
let isFrameDue = false;
let timer: { handle: ReturnType<typeof setTimeout>; ends: number } | undefined;

export function send(message: ToPage): void {
  postMessage(message);
}

/** In seconds. */
export function now(): number {
  return performance.now() / 1000;
}

function schedule(): void {
  const { draw } = host;
  if (!draw || !isFrameWanted || isFrameDue || inFlight.length >= MOST_IN_FLIGHT) return;
  isFrameDue = true;
  requestAnimationFrame(() => {
    isFrameWanted = false;
    inFlight.push(draw());
    isFrameDue = false;
    schedule();
  });
}

/** Has a frame drawn after so long at the latest. */
export function repaint(seconds: number): void {
  if (seconds <= 0) {
    isFrameWanted = true;
    schedule();
  } else if (seconds < 3600 && now() + seconds < (timer?.ends ?? Infinity)) {
    const ring = (): void => {
      timer = undefined;
      repaint(0);
    };
    clearTimeout(timer?.handle);
    timer = { handle: setTimeout(ring, 1000 * seconds), ends: now() + seconds };
  }
}

/** The device has finished the oldest frame. */
export function shown(): void {
  const state = inFlight.shift();
  if (state) send({ type: "frame", state: { ...state, isDrawing: state.isDrawing || isFrameWanted || inFlight.length > 0 } });
  schedule();
}

/** Does work after the present frame is shown, and then draws another. */
export function later(work: () => void): void {
  setTimeout(() => {
    work();
    repaint(0);
  });
}

export function progress(doing: string, fraction: number | undefined): void {
  send({ type: "progress", doing, fraction });
}

/** Says whether the page will open these in another worker, while this one goes on drawing. */
export function handOver(names: string[]): boolean {
  const files = names.flatMap((name) => host.files.get(name) ?? []);
  const isSlow = files.reduce((bytes, file) => bytes + file.size, 0) > QUICK_BYTES;
  if (!host.isStarted || !isSlow || files.length < names.length) return false;
  send({ type: "hand over", files });
  return true;
}

export function read(name: string): Uint8Array | undefined {
  const file = host.files.get(name);
  return file && new Uint8Array(new FileReaderSync().readAsArrayBuffer(file));
}

export function download(name: string, bytes: Uint8Array<ArrayBuffer>): void {
  const file = new File([bytes], name, { type: "application/octet-stream" });
  // A saved scene becomes the document's source, which may be read again.
  if (name.toLowerCase().endsWith(".json")) host.files.set(name, file);
  send({ type: "download", file });
}

export function pick(adds: boolean): void {
  send({ type: "pick", adds });
}

export function recall(): string | undefined {
  return host.settings ?? undefined;
}

export function remember(settings: string): void {
  send({ type: "remember", settings });
}

export function print(line: string): void {
  console.info(line);
}

/** The viewer cannot go on. */
export function fail(cause: string): void {
  send({ type: "crash", cause });
  close();
}
