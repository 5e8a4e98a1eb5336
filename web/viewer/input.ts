// Passes on the mouse, fingers and keys.

import type { Input, Phase } from "./messages.js";

/** How much of each of a wheel's units makes one notch: pixels, lines and pages. */
const NOTCH = [100, 3, 1];

/** The letters that the viewer takes with Control or Command. The browser keeps the rest. */
const SHORTCUTS = "aeopsyz";

export function listen(surface: HTMLElement, send: (input: Input) => void): void {
  let held = "";
  const modify = (event: MouseEvent | KeyboardEvent): void => {
    const now = { alt: event.altKey, control: event.ctrlKey, shift: event.shiftKey, meta: event.metaKey };
    if (held !== JSON.stringify(now)) send({ type: "modifiers", ...now });
    held = JSON.stringify(now);
  };
  listenToPointer(surface, send, modify);
  listenToKeys(send, modify);
}

function listenToPointer(surface: HTMLElement, send: (input: Input) => void, modify: (event: MouseEvent) => void): void {
  const point = (phase: Phase) => (event: PointerEvent) => {
    const at: [number, number] = [event.clientX, event.clientY];
    modify(event);
    if (phase === "down") surface.setPointerCapture(event.pointerId);
    if (event.pointerType === "touch") {
      if (event.type === "pointerleave") return;
      send({ type: "touch", phase, at, finger: event.pointerId >>> 0, first: event.isPrimary });
    } else if (phase === "move" && event.button >= 0) {
      // While one button is down, the others come as moves.
      const isDown = (event.buttons & ([1, 4, 2][event.button] ?? 0)) !== 0;
      send({ type: "mouse", phase: isDown ? "down" : "up", at, button: event.button });
    } else {
      send({ type: "mouse", phase, at, button: Math.max(event.button, 0) });
    }
  };
  surface.onpointerdown = point("down");
  surface.onpointermove = point("move");
  surface.onpointerup = point("up");
  surface.onpointercancel = surface.onpointerleave = point("gone");
  surface.oncontextmenu = (): boolean => false;
  const turn = (event: WheelEvent): void => {
    event.preventDefault();
    const notch = -(NOTCH[event.deltaMode] ?? 1);
    // A pinch on a touchpad comes as a wheel with Control.
    if (event.ctrlKey) send({ type: "pinch", factor: Math.exp(Math.max(-0.25, Math.min(0.25, event.deltaY / notch))) });
    else send({ type: "wheel", notches: [event.deltaX / notch, event.deltaY / notch] });
  };
  surface.addEventListener("wheel", turn, { passive: false });
}

function listenToKeys(send: (input: Input) => void, modify: (event: KeyboardEvent) => void): void {
  const key = (pressed: boolean) => (event: KeyboardEvent) => {
    modify(event);
    // Windows reports AltGr as Control with Alt.
    const [isCommand, isLetter] = [event.metaKey || (event.ctrlKey && !event.altKey), /^.$/u.test(event.key)];
    const isOthers = (isCommand && isLetter && !SHORTCUTS.includes(event.key.toLowerCase())) || /^F([2-9]|1\d)$/.test(event.key);
    if (isOthers || event.target instanceof HTMLButtonElement) return;
    event.preventDefault();
    send({ type: "key", name: event.key, pressed });
    if (pressed && isLetter && !isCommand) send({ type: "text", text: event.key });
  };
  document.onkeydown = key(true);
  document.onkeyup = key(false);
  document.oncopy = (): void => { send({ type: "copy" }); };
  document.oncut = (): void => { send({ type: "cut" }); };
  document.onpaste = (event): void => { send({ type: "text", text: event.clipboardData?.getData("text") ?? "" }); };
}
