// What the sweep shows in each of the two views.

import { PX_PER_MM } from "../common/paper.js";
import { RATE_HZ } from "../common/signal.js";
import { shownLeads } from "./leads.js";

/** @typedef {import("./history.js").History} History */
/** @typedef {import("./sweep.js").Row} Row */

/**
 * @param {History["leads"][number]} lead
 * @param {number} mmPerMV
 * @returns {Row}
 */
function leadRow({ name, track }, mmPerMV) {
  const note = Number.isNaN(track.at(track.end - 1)) ? "NO SIGNAL" : "";
  return { label: name, note, lines: [{ track, ink: "trace" }], pxPerMV: mmPerMV * PX_PER_MM };
}

/**
 * @param {History} history
 * @param {number} mmPerMV
 */
export function ecgRows(history, mmPerMV) {
  return shownLeads(history).map((lead) => leadRow(lead, mmPerMV));
}

/**
 * @param {History} history
 * @param {number} mmPerMV
 * @returns {Row[]}
 */
export function detectorRows(history, mmPerMV) {
  const { envelope, threshold, pulse, state } = history.insides;
  const ceiling = ceilingOf(envelope);
  return [
    leadRow(history.leads[history.inspectedLead], mmPerMV),
    {
      label: "x[n]", note: `threshold dashed; top ${Number(ceiling.toPrecision(2))} mV/sample`, ceiling, levels: [[0, "0"]],
      lines: [{ track: envelope, ink: "envelope" }, { track: threshold, ink: "warning", dash: [4, 4] }],
    },
    { label: "FSM state", ceiling: 2, levels: [[0, "rest"], [1, "rise"], [2, "fall"]], lines: [{ track: state, ink: "text" }] },
    {
      label: "Noise pulses", note: "two over 6 or 12 mark noise", ceiling: 16, levels: [[0, "0"], [6, "6"], [12, "12"]],
      lines: [{ track: pulse, ink: "ventricular" }],
    },
  ];
}

/**
 * Returns a round number above the last 15 s of a track, so that the scale seldom changes.
 * @param {import("./history.js").Track} track
 */
function ceilingOf(track) {
  let highest = 0.01;
  for (let i = track.end - 15 * RATE_HZ; i < track.end; i++) if (track.at(i) > highest) highest = track.at(i);
  const decade = 10 ** Math.floor(Math.log10(highest));
  return decade * ([1, 2, 3, 5].find((step) => step * decade >= highest) ?? 10);
}
