// The strip of an alarm or a symptom, on the console's paper.

import { button, byId, setText } from "../common/dom.js";
import { PX_PER_S } from "../common/paper.js";
import { withoutBaseline } from "../common/signal.js";
import { drawStrip } from "../common/strip.js";
import { causeOf, get, Refusal } from "./api.js";
import { joined, nameOf, timeOf } from "./text.js";

/**
 * @typedef {object} Strip
 * @property {string} device
 * @property {string} [patient]
 * @property {string} from
 * @property {number} from_s
 * @property {number} rate_hz
 * @property {boolean} complete
 * @property {import("../common/paper.js").Beat[] | null} beats
 * @property {{name: string, uv: (number | null)[]}[]} leads
 */

/** A canvas cannot be much wider. */
const LONGEST_S = 150;

/**
 * Returns a button that opens a strip at its last mark.
 * @param {{device: string, id: string}} key
 * @param {string} title
 * @param {{label: string, time: string}[]} marks
 */
export function stripButton(key, title, marks) {
  return button("Strip", (pressed) => get("strip", key).then((strip) => {
    pressed.textContent = "Strip";
    if (pressed.isConnected) openStrip(strip, title, marks);
  }, (error) => {
    pressed.textContent = error instanceof Refusal && error.status === 404 ? "Strip: not here yet" : `Strip: ${causeOf(error)}`;
  }));
}

/**
 * @param {Strip} strip
 * @param {string} title
 * @param {{label: string, time: string}[]} moments
 */
function openStrip(strip, title, moments) {
  const { from_s: fromS, rate_hz: rateHz } = strip;
  const originMS = Date.parse(strip.from) - 1000 * fromS;
  const rows = strip.leads.map(({ name, uv }) => ({
    label: name, startS: fromS, rateHz, mv: withoutBaseline(Float32Array.from(uv, (sample) => (sample ?? NaN) / 1000)),
  }));
  const marks = moments.map(({ label, time }) => ({ label, offsetS: (Date.parse(time) - originMS) / 1000 }));
  const lastS = marks[marks.length - 1].offsetS;
  setText("strip-title", joined(nameOf(strip), title));
  setText("strip-note", joined(`Leads ${rows.map((row) => row.label).join(", ")}`, "25 mm/s, 10 mm/mV, with the baseline removed", !strip.complete && "parts of this strip have not arrived"));
  drawStrip(byId("strip-paper", HTMLCanvasElement), {
    fromS, toS: fromS + Math.min(rows[0].mv.length / rateHz, LONGEST_S), rows, lanes: [{ label: "", beats: strip.beats ?? [] }],
    marks: marks.filter(({ offsetS }) => offsetS === lastS || lastS - offsetS > 0.6), timeLabel: (offsetS) => timeOf(originMS + 1000 * offsetS),
  });
  byId("strip", HTMLDialogElement).showModal();
  const scroller = byId("strip-scroller");
  scroller.scrollLeft = (lastS - fromS) * PX_PER_S - 0.6 * scroller.clientWidth;
}
