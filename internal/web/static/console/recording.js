// The dialog that shows ECG at rest: an alarm's strip, or the frozen trace. Calipers measure it.

import { byId, setText } from "../common/dom.js";
import { MARGIN_PX, PX_PER_S } from "../common/paper.js";
import { RATE_HZ } from "../common/signal.js";
import { drawStrip } from "../common/strip.js";

const PX_PER_SAMPLE = PX_PER_S / RATE_HZ;
/** Closer legs are measuring a wave, and not the time between two beats. */
const SHORTEST_RR_S = 0.2;

const dialog = byId("strip", HTMLDialogElement);
const paper = byId("strip-paper", HTMLCanvasElement);
const scroller = byId("strip-scroller");

/** @type {number[]} where the legs stand on the paper, in pixels */
let legs = [];
/** The leg that was moved last. */
let held = 0;

/**
 * @param {string} title
 * @param {import("../common/strip.js").Strip} strip
 * @param {number} originMS the time of offset 0
 * @param {number} focusS what to scroll to
 */
export function showRecording(title, strip, originMS, focusS) {
  setText("strip-title", title);
  setText("strip-leads", strip.rows.map((row) => row.label).join(", "));
  setText("strip-gain", String(strip.mmPerMV ?? 10));
  drawStrip(paper, { ...strip, timeLabel: (offsetS) => new Date(originMS + 1000 * offsetS).toLocaleTimeString([], { hourCycle: "h23" }) });
  legs = [];
  showCalipers();
  dialog.showModal();
  scroller.scrollLeft = (focusS - strip.fromS) * PX_PER_S - 0.6 * scroller.clientWidth;
  scroller.focus();
}

/** Also wipes it, since it may be of a patient who has left. */
export function closeRecording() {
  dialog.close();
  paper.width = 0;
}

function showCalipers() {
  const [left, right] = [Math.min(...legs), Math.max(...legs)];
  const spanS = (right - left) / PX_PER_S;
  const calipers = byId("calipers");
  calipers.hidden = legs.length === 0;
  if (legs.length > 0) Object.assign(calipers.style, { left: `${left}px`, width: `${right - left}px` });
  const rate = spanS >= SHORTEST_RR_S ? ` · ${Math.round(60 / spanS)} bpm` : "";
  setText("measured", legs.length < 2 ? "Calipers: drag, or tap two points" : `${Math.round(1000 * spanS)} ms${rate}`);
}

/**
 * @param {number} leg
 * @param {number} x
 */
function moveLeg(leg, x) {
  held = leg;
  legs[leg] = Math.round(Math.min(Math.max(x, MARGIN_PX), paper.clientWidth) / PX_PER_SAMPLE) * PX_PER_SAMPLE;
  showCalipers();
}

/** @param {number} x */
function placeLeg(x) {
  moveLeg(legs.length < 2 ? legs.length : Number(Math.abs(legs[1] - x) < Math.abs(legs[0] - x)), x);
}

// A finger that drags scrolls the paper, which cancels its pointer. So it places a leg only as it lifts.
paper.addEventListener("pointerup", (event) => event.pointerType === "touch" && placeLeg(event.offsetX));
paper.addEventListener("pointerdown", (event) => {
  if (event.pointerType === "touch") return;
  paper.setPointerCapture(event.pointerId);
  if (legs.length === 2 && legs.every((x) => Math.abs(x - event.offsetX) > 12)) legs = [];
  placeLeg(event.offsetX);
});
paper.addEventListener("pointermove", (event) => {
  if (event.pointerType === "touch" || !paper.hasPointerCapture(event.pointerId)) return;
  if (legs.length === 2) moveLeg(held, event.offsetX);
  else if (Math.abs(event.offsetX - legs[0]) > 3) moveLeg(1, event.offsetX);
});
scroller.addEventListener("keydown", (event) => {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.key === "Enter" && legs.length < 2) placeLeg(scroller.scrollLeft + scroller.clientWidth / 2 + legs.length * PX_PER_S);
  else if (event.key === "Enter") held = 1 - held;
  else if (direction && legs.length > 0) moveLeg(held, legs[held] + direction * PX_PER_SAMPLE * (event.shiftKey ? 10 : 1));
  else return;
  event.preventDefault();
});
