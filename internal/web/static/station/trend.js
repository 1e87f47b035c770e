// The heart rate over a span: the mean as a line, in a band from the lowest to the highest.

import { colour, drawText, penFor } from "../common/paper.js";
import { dayOf, timeOf } from "./text.js";

/** @typedef {{from_s: number, to_s: number, min_bpm: number | null, mean_bpm: number | null, max_bpm: number | null, unusable_s: number}} Point */

const [HEIGHT_PX, LEFT_PX, TOP_PX, AXIS_PX] = [220, 34, 14, 22];
const TICKS_S = [60, 300, 900, 3600, 3 * 3600, 6 * 3600, 86400, 7 * 86400, 30 * 86400];

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {{from: string, to: string, trend: Point[]}} chart
 * @param {import("./api.js").Alarm[]} alarms are marked along the top
 */
export function drawTrend(canvas, width, { from, to, trend }, alarms) {
  const pen = penFor(canvas, width, HEIGHT_PX);
  const [fromMS, bottom] = [Date.parse(from), HEIGHT_PX - AXIS_PX];
  const lengthS = (Date.parse(to) - fromMS) / 1000;
  const topBPM = Math.min(40 * Math.ceil(Math.max(120, ...trend.map((point) => point.max_bpm ?? 0)) / 40), 360);
  const xOf = (/** @type {number} */ offsetS) => LEFT_PX + (offsetS / lengthS) * (width - LEFT_PX);
  const yOf = (/** @type {number} */ bpm) => bottom - (Math.min(bpm, topBPM) / topBPM) * (bottom - TOP_PX);
  const box = (/** @type {string} */ ink, /** @type {[number, number, number, number]} */ ...place) => {
    pen.fillStyle = colour(ink);
    pen.fillRect(...place);
  };

  for (let bpm = 0; bpm <= topBPM; bpm += 40) {
    box("rule", LEFT_PX, Math.round(yOf(bpm)), width, 1);
    drawText(pen, String(bpm), LEFT_PX - 6, yOf(bpm), { ink: "faint", size: 11, align: "right" });
  }
  const tickS = TICKS_S.find((stepS) => xOf(stepS) - LEFT_PX > 70) ?? lengthS;
  const localS = fromMS / 1000 - 60 * new Date(fromMS).getTimezoneOffset();
  for (let offsetS = Math.ceil(localS / tickS) * tickS - localS; offsetS < lengthS; offsetS += tickS) {
    const atMS = fromMS + 1000 * offsetS;
    box("rule", Math.round(xOf(offsetS)), TOP_PX, 1, bottom - TOP_PX + 4);
    // Noon names the day whichever way summer time has moved midnight.
    const label = tickS < 86400 ? timeOf(Math.round(atMS)).slice(0, 5) : dayOf(atMS + 43_200_000);
    if (xOf(offsetS) < width - 24) drawText(pen, label, xOf(offsetS), bottom + 13, { ink: "faint", size: 11, align: "center" });
  }
  for (const { from_s: fromS, to_s: toS, min_bpm: low, mean_bpm: mean, max_bpm: high, unusable_s: unusableS } of trend) {
    const [x, wide] = [xOf(fromS), Math.max(xOf(toS) - xOf(fromS), 1)];
    if (unusableS > (toS - fromS) / 2) box("hatch", x, TOP_PX, wide, bottom - TOP_PX);
    if (low !== null && high !== null) box("band", x, yOf(high), wide, yOf(low) - yOf(high));
    if (mean !== null) box("trace", x, yOf(mean) - 1, wide, 2);
  }
  for (const priority of ["low", "medium", "high"]) {
    for (const alarm of alarms.filter((each) => each.priority === priority)) {
      const offsetS = (Date.parse(alarm.onset) - fromMS) / 1000;
      if (offsetS >= 0) box(priority, xOf(offsetS) - 2, 0, 4, 10);
    }
  }
}
