// The report's contents, as internal/study/report writes them.

import { byId } from "../common/dom.js";

/** @typedef {{at_ms: number[], classes: string, points_ms?: (number[] | null)[]}} BeatColumns */
/** @typedef {{offset_s: number, first: string, second: string}} Mismatch A class is empty where that side has no beat. */
/** @typedef {{true: number, found: number, matched: number}} Tally */
/** @typedef {{min_bpm: number | null, mean_bpm: number | null, max_bpm: number | null}} Rates */
/** @typedef {Omit<import("../common/words.js").Alarm, "state"> & {raised_s?: number}} Alarm */
/** @typedef {{onset_s: number, end_s: number, beats?: number, rate_bpm?: number, open?: boolean}} Moment */
/** @typedef {Rates & {from_s: number, to_s: number, degraded_s: number, unusable_s: number}} Stretch */
/** @typedef {Stretch & {beats: number, v_beats: number, s_beats: number}} Point */

/**
 * @typedef {Stretch & {recorded_s: number, unsynced_s: number, without_episodes_s: number, readable_af_s: number,
 *   rmssd_ms: number | null, sdnn_ms: number | null, nn_intervals: number, beats_by_class: Record<string, number | undefined>,
 *   withheld: number, v_singles: number, s_singles: number, s_couplets: number,
 *   episodes: Record<string, {episodes: number, total_s: number} | undefined>}} Period
 */

/**
 * @typedef {object} Analysis The findings of internal/study/holter and, of a recording, its beats.
 * @property {{dated: boolean, zones: {from_s: number, shift_s: number}[]} | null} clock
 * @property {Period} whole
 * @property {Period[]} hours
 * @property {Period[]} days
 * @property {Point[]} trend
 * @property {Record<string, Moment | undefined>} moments
 * @property {[onsetS: number, endS: number][]} af
 * @property {Alarm[]} alarms
 * @property {{offset_s: number, text: string}[]} symptoms
 * @property {{offset_s: number, level: import("../common/words.js").Level, cause?: string}[]} qualities
 * @property {BeatColumns} beats
 * @property {{detected: Tally, published: Tally, ventricular: Tally, supraventricular: Tally, errors: Mismatch[]} | null} scores
 */

/**
 * @typedef {object} Report
 * @property {string} name
 * @property {string} version
 * @property {[term: string, value: string][]} facts
 * @property {number} length_s
 * @property {Analysis[]} analyses
 * @property {{start_s: number, end_s: number, rate_hz: number, leads: {name: string, uv: (number | null)[]}[], beats: BeatColumns}[]} [strips]
 * @property {{leads: string[], rate_hz: number, chunk_s: number} | null} signal null in a report of a kit's messages
 * @property {BeatColumns | null} reference
 * @property {string} [reference_fault]
 * @property {Mismatch[]} [differences]
 * @property {{key: string, values: string[]}[]} [settings]
 */

/** @type {Report} */
export const report = JSON.parse(byId("data").textContent ?? "");

export const isComparison = report.analyses.length > 1;

/**
 * Returns the letter that tells an analysis from the other, or a phrase if there is no other.
 * @param {Analysis} analysis
 * @param {string} alone
 */
export function nameOf(analysis, alone) {
  return isComparison ? "AB"[report.analyses.indexOf(analysis)] : alone;
}

/**
 * @param {BeatColumns} columns
 * @param {number} fromS
 * @param {number} toS
 */
export function beatsOf(columns, fromS, toS) {
  const beats = [];
  for (let i = 0; i < columns.at_ms.length && columns.at_ms[i] < 1000 * toS; i++) {
    if (columns.at_ms[i] < 1000 * fromS) continue;
    const [atMS, letter] = [columns.at_ms[i], columns.classes[i]];
    beats.push({
      offset_s: atMS / 1000,
      class: letter.toUpperCase(),
      published: letter === letter.toUpperCase(),
      points: (columns.points_ms?.[i] ?? []).map((ms, point) => ({ name: "QRS"[point], offsetS: (atMS + ms) / 1000 })),
    });
  }
  return beats;
}

/**
 * Returns the lines of beat classes that go above a stretch of ECG.
 * @param {number} fromS
 * @param {number} toS
 */
export function lanesOf(fromS, toS) {
  const { reference, analyses } = report;
  const lanes = analyses.map((analysis) => ({ label: nameOf(analysis, reference ? "found" : ""), beats: beatsOf(analysis.beats, fromS, toS) }));
  return reference ? [{ label: "labels", beats: beatsOf(reference, fromS, toS) }, ...lanes] : lanes;
}

/**
 * @param {Analysis} analysis
 * @returns {import("../common/paper.js").Span[]}
 */
export function spansOf({ qualities }) {
  return qualities.map(({ offset_s: fromS, level, cause }, i) => ({ fromS, toS: qualities[i + 1]?.offset_s ?? report.length_s, level, cause }));
}
