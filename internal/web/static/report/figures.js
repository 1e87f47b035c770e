// How the report writes its numbers.

import { duration } from "../common/words.js";

export const UNKNOWN = "–";

/** @param {number} value */
export const count = (value) => value.toLocaleString("en");

/**
 * @param {number | null | undefined} value
 * @param {string} unit
 */
export const figure = (value, unit = "") => (typeof value === "number" ? `${value.toFixed(0)} ${unit}`.trim() : UNKNOWN);

/**
 * A share that is neither none nor all is never rounded to look so.
 * @param {number} part
 * @param {number} whole
 */
export function percent(part, whole, decimals = 1) {
  if (!(whole > 0)) return UNKNOWN;
  const [share, least] = [(100 * part) / whole, 10 ** -decimals];
  if (share > 1e-6 && share < least / 2) return `< ${least.toFixed(decimals)} %`;
  return `${(share < 100 - 1e-6 ? Math.min(share, 100 - least) : 100).toFixed(decimals)} %`;
}

/** @param {number} lengthS */
export function span(lengthS) {
  const hours = Math.round(lengthS / 3600);
  return hours < 72 ? duration(lengthS) : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** @param {import("./data.js").Period} period */
export const readableS = (period) => Math.max(period.recorded_s - period.unusable_s, 0);

/** @param {import("./data.js").Period} period */
export const publishedIn = (period) => Object.values(period.beats_by_class).reduce((/** @type {number} */ sum, n) => sum + (n ?? 0), 0);

/**
 * Whether episodes were looked for at all. Where they were not, a count of 0 would be a false comfort.
 * @param {import("./data.js").Period} period
 */
export const hasEpisodes = (period) => Object.keys(period.episodes).length > 0 || (readableS(period) > 0.001 && period.without_episodes_s < period.recorded_s);

/**
 * Says what was measured of an episode, such as "7 beats, 162 bpm".
 * @param {import("./data.js").Moment} moment
 */
export function measuresOf({ onset_s: onsetS, end_s: endS, beats, rate_bpm: bpm, open }, counted = true) {
  const length = counted && beats ? `${count(beats)} beats` : span(endS - onsetS);
  return `${open ? "at least " : ""}${length}${counted && bpm ? `, ${figure(bpm, "bpm")}` : ""}`;
}
