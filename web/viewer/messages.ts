// What the page and the viewer's worker say to each other.

export type Phase = "down" | "move" | "up" | "gone";

/** The twin of `Happening` in `src/bin/isoparm/browser/events.rs`. Places are in CSS pixels. */
export type Input =
  | { type: "modifiers"; alt: boolean; control: boolean; shift: boolean; meta: boolean }
  | { type: "mouse"; phase: Phase; at: [number, number]; button: number }
  | { type: "touch"; phase: Phase; at: [number, number]; finger: number; first: boolean }
  | { type: "wheel"; notches: [number, number] }
  | { type: "pinch"; factor: number }
  | { type: "key"; name: string; pressed: boolean }
  | { type: "text"; text: string }
  | { type: "copy" | "cut" };

/** The width and the height in pixels, and the pixels in one of CSS. */
export type Size = [number, number, number];

/** How a frame has left the viewer. */
export interface State {
  title: string;
  /** One of egui's `CursorIcon`. */
  cursor: string;
  copied: string | null;
  failure: string | null;
  isBusy: boolean;
  isDrawing: boolean;
  hasPicture: boolean;
  isUnsaved: boolean;
}

export interface Start {
  module: WebAssembly.Module;
  canvas: OffscreenCanvas;
  /** The arguments of `isoparm view`, and the files among them. */
  words: string[];
  files: File[];
  settings: string | null;
}

export type ToWorker =
  | ({ type: "start" } & Start)
  | { type: "resize"; size: Size }
  | { type: "input"; input: Input }
  | { type: "files"; files: File[]; adds: boolean }
  | { type: "failure"; cause: string };

export type ToPage =
  | { type: "frame"; state: State }
  | { type: "progress"; doing: string; fraction: number | undefined }
  | { type: "hand over"; files: File[] }
  | { type: "pick"; adds: boolean }
  | { type: "download"; file: File }
  | { type: "remember"; settings: string }
  | { type: "crash"; cause: string };
