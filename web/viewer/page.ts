// The page. A worker draws the viewer. A large file is opened by a second one, which then takes the
// place of the first; so the old model still turns meanwhile, and the work can be cancelled.

import { listen } from "./input.js";
import type { Size, State, ToPage, ToWorker } from "./messages.js";

const SETTINGS = "isoparm viewer";
const NO_WEBGPU = "This browser has no WebGPU, which the viewer needs. Try a recent Chrome, Edge, Firefox or Safari, or turn it on in the browser's settings.";
const NOT_SECURE = "The viewer needs WebGPU, which browsers allow only to pages that come over HTTPS or from localhost.";
const CURSORS: Record<string, string> = {
  Crosshair: "crosshair", Grab: "grab", Grabbing: "grabbing", PointingHand: "pointer", Text: "text",
  ResizeHorizontal: "ew-resize", ResizeColumn: "col-resize", ResizeEast: "e-resize", ResizeWest: "w-resize",
};

function element<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`the page has no ${id}`);
}

const [stage, card, doing] = [element("stage", HTMLElement), element("card", HTMLElement), element("doing", HTMLElement)];
const [bar, cancel] = [element("bar", HTMLProgressElement), element("cancel", HTMLButtonElement)];
const picker = element("picker", HTMLInputElement);

/** A browser may forbid storage, and then nothing is remembered. */
function stored<T>(use: (storage: Storage) => T): T | null {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

/** Shows work under way. With `null` for the fraction, it is a message that stays. */
function tell(text: string, fraction?: number | null): void {
  doing.textContent = text;
  if (typeof fraction === "number") bar.value = fraction;
  else bar.removeAttribute("value");
  [card.hidden, bar.hidden, cancel.hidden] = [false, fraction === null, next === undefined];
}

function download(file: File): void {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: file.name });
  link.click();
  setTimeout(() => { URL.revokeObjectURL(link.href); }, 60_000);
}

class Viewer {
  state: State | undefined;
  private readonly canvas = stage.appendChild(document.createElement("canvas"));
  private readonly worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });

  constructor(private readonly module: WebAssembly.Module, words: string[], files: File[]) {
    const [canvas, settings] = [this.canvas.transferControlToOffscreen(), stored((storage) => storage.getItem(SETTINGS))];
    this.worker.postMessage({ type: "start", module, canvas, words, files, settings } satisfies ToWorker, [canvas]);
    this.worker.onmessage = (event: MessageEvent<ToPage>): void => { this.obey(event.data); };
    this.worker.onerror = (event): void => { this.crash(event.message || "its script could not be loaded"); };
    this.resize();
  }

  send(message: ToWorker): void {
    this.worker.postMessage(message);
  }

  resize(): void {
    const scale = devicePixelRatio;
    const size: Size = [Math.round(scale * stage.clientWidth), Math.round(scale * stage.clientHeight), scale];
    this.send({ type: "resize", size });
  }

  end(): void {
    this.worker.onmessage = this.worker.onerror = null;
    this.worker.terminate();
    this.canvas.remove();
  }

  private obey(message: ToPage): void {
    switch (message.type) {
      case "frame":
        this.state = message.state;
        if (this === next) settle(this, message.state);
        if (this === shown) reflect(message.state);
        break;
      case "progress":
        tell(message.doing, message.fraction);
        break;
      case "hand over":
        next?.end();
        next = new Viewer(this.module, [...flags("read"), "--", ...message.files.map((file) => file.name)], message.files);
        tell("Starting");
        break;
      case "pick":
        picker.onchange = (): void => { take(picker.files, message.adds); };
        picker.value = "";
        picker.click();
        break;
      case "download":
        download(message.file);
        break;
      case "remember":
        stored((storage) => { storage.setItem(SETTINGS, message.settings); });
        break;
      case "crash":
        this.crash(message.cause);
    }
  }

  private crash(cause: string): void {
    if (this === next) {
      abandon(cause);
    } else {
      this.end();
      tell(`The viewer has stopped, and the page must be loaded again. The cause: ${cause}`, null);
    }
  }
}

/** The viewer that the user sees, and one that is opening files. */
let shown: Viewer | undefined;
let next: Viewer | undefined;

function abandon(cause?: string): void {
  next?.end();
  [next, card.hidden] = [undefined, true];
  if (cause !== undefined) shown?.send({ type: "failure", cause });
}

/** Lets the next viewer take over once it has a picture, or gives it up if it will have none. */
function settle(viewer: Viewer, state: State): void {
  if (state.hasPicture) {
    shown?.end();
    [shown, next] = [viewer, undefined];
  } else if (state.failure !== null && !state.isBusy) {
    abandon(state.failure);
  }
}

function reflect(state: State): void {
  const isWaiting = state.isBusy || next !== undefined;
  document.title = state.title;
  stage.style.cursor = CURSORS[state.cursor] ?? "";
  stage.ariaBusy = String(isWaiting || state.isDrawing);
  element("failure", HTMLElement).textContent = state.failure;
  card.hidden ||= !isWaiting;
  if (state.copied !== null) navigator.clipboard.writeText(state.copied).catch(console.warn);
}

function take(files: FileList | null | undefined, adds: boolean): void {
  if (!files?.length) return;
  if (!adds) abandon();
  shown?.send({ type: "files", files: Array.from(files), adds });
}

/** The flags in the page's address: all, or only those that say how files are read. */
function flags(which: "all" | "read"): string[] {
  const reading = ["fill", "text", "subdivision", "visible-only", "unit"];
  const given = [...new URLSearchParams(location.search)].filter(([name]) => which === "all" || reading.includes(name));
  return given.map(([name, value]) => (name === "model" ? value : value === "" ? `--${name}` : `--${name}=${value}`));
}

async function start(): Promise<void> {
  const gpu = (navigator as { gpu?: { requestAdapter(): Promise<unknown> } }).gpu;
  if (!(await gpu?.requestAdapter())) {
    tell(isSecureContext ? NO_WEBGPU : NOT_SECURE, null);
    return;
  }
  const response = await fetch(new URL("./viewer_bg.wasm", import.meta.url));
  // Streaming needs a server that knows the file's type.
  shown = new Viewer(await WebAssembly.compile(await response.arrayBuffer()), flags("all"), []);
  listen(stage, (input) => {
    if (input.type === "key" && input.name === "Escape" && next) abandon();
    else shown?.send({ type: "input", input });
    stage.ariaBusy = "true";
  });
  addEventListener("resize", () => { for (const viewer of [shown, next]) viewer?.resize(); });
  addEventListener("beforeunload", (event) => { if (shown?.state?.isUnsaved) event.preventDefault(); });
  cancel.onclick = (): void => { abandon(); };
  document.ondragover = (): boolean => false;
  document.ondrop = (event): boolean => {
    take(event.dataTransfer?.files, event.shiftKey);
    return false;
  };
}

start().catch((error: unknown) => { tell(`The viewer could not start: ${String(error)}`, null); });
