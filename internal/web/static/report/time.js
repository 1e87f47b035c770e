// Offsets as the date and the time of day, or as the time since the start where those are not known.

import { clock } from "../common/words.js";
import { report } from "./data.js";

const [{ clock: wallClock, days }] = report.analyses;
const DAY_S = 86400;

export const knowsTimeOfDay = wallClock !== null;

/**
 * Returns the Unix time whose UTC reads as the wall clock did, so that the reader's own zone plays no part.
 * @param {number} offsetS
 */
export function wallS(offsetS) {
  const zone = wallClock?.zones.filter((z, i) => i === 0 || z.from_s <= offsetS).pop();
  return Math.round(1000 * (offsetS + (zone?.shift_s ?? 0))) / 1000;
}

/** @param {number} offsetS */
export function timeOf(offsetS, decimals = 0) {
  if (!wallClock) return clock(Math.max(offsetS, 0), decimals);
  return clock(((wallS(offsetS) % DAY_S) + DAY_S) % DAY_S, decimals).replace(/^\d:/, "0$&");
}

/** @param {number} offsetS */
export function minuteOf(offsetS) {
  return timeOf(offsetS).slice(0, -3);
}

/**
 * @param {number} offsetS
 * @param {Intl.DateTimeFormatOptions} [more]
 */
export function dayOf(offsetS, more) {
  if (!wallClock?.dated) return `day ${Math.floor(wallS(offsetS) / DAY_S) - Math.floor(wallS(0) / DAY_S) + 1}`;
  return new Date(1000 * wallS(offsetS)).toLocaleDateString("en-GB", { timeZone: "UTC", day: "numeric", month: "short", ...more });
}

/**
 * Names the day too, if the report has several.
 * @param {number} offsetS
 */
export function when(offsetS, decimals = 0) {
  return `${wallClock && (days.length > 1 || offsetS < 0) ? `${dayOf(offsetS)}, ` : ""}${timeOf(offsetS, decimals)}`;
}

/** @param {number} offsetS */
export function inFull(offsetS) {
  return wallClock?.dated ? `${dayOf(offsetS, { year: "numeric" })}, ${timeOf(offsetS)}` : when(offsetS);
}
