// The last half minute of the trace, held still.

import { RATE_HZ } from "../common/signal.js";
import { timeOf } from "./figures.js";
import { showRecording } from "./recording.js";

const FROZEN_S = 30;

/**
 * @param {import("./history.js").History} history
 * @param {import("./history.js").History["leads"]} leads
 * @param {number} mmPerMV
 * @param {import("./feed.js").Update} update
 */
export function freeze(history, leads, mmPerMV, update) {
  const start = Math.max(history.end - FROZEN_S * RATE_HZ, history.start);
  const [fromS, toS] = [start / RATE_HZ, history.end / RATE_HZ];
  const rows = leads.map(({ name, track }) => ({
    label: name, startS: fromS, rateHz: RATE_HZ, mv: Float32Array.from({ length: history.end - start }, (_, i) => track.at(start + i)),
  }));
  const lanes = [{ label: "", beats: history.beats.filter((beat) => beat.offset_s >= fromS) }];
  showRecording(`Frozen at ${timeOf(update.time)}`, { fromS, toS, rows, lanes, noise: history.spans, mmPerMV }, Date.parse(update.time) - 1000 * update.offset_s, toS);
}
