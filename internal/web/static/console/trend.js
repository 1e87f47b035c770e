// The heart rate of the last hours: its mean, within a band from lowest to highest.

import { byId } from "../common/dom.js";
import { colour, drawText, penFor } from "../common/paper.js";

const HEIGHT_PX = 96;
const [LEFT_PX, RIGHT_PX, TOP_PX, FOOT_PX] = [40, 12, 20, 18];
const STEP_S = 30;
/** Each span that the trend can have, in minutes, with the minutes between its labels. */
const SPANS = [[15, 5], [60, 15], [180, 60], [360, 120], [720, 180]];

let drawnFor = "";

/**
 * @param {import("./feed.js").TrendPoint[]} points
 * @param {import("./feed.js").ListedAlarm[]} alarms
 * @param {number[]} limitsBPM
 * @param {number} nowMS
 */
export function showTrend(points, alarms, limitsBPM, nowMS) {
  const width = byId("trend-frame").clientWidth;
  // A clock without a battery can be behind the history after a restart.
  const endS = Math.max(Math.ceil(nowMS / 1000 / STEP_S) * STEP_S, points.at(-1)?.[0] ?? 0);
  const key = JSON.stringify([width, devicePixelRatio, endS, points.length, points.at(-1), limitsBPM, alarms.map((alarm) => alarm.id)]);
  if (key === drawnFor) return;
  drawnFor = key;

  const [spanMin, labelMin] = SPANS.find(([minutes]) => endS - 60 * minutes <= (points[0]?.[0] ?? endS) - STEP_S) ?? SPANS[SPANS.length - 1];
  const startS = endS - 60 * spanMin;
  const shown = points.filter(([atS]) => atS > startS && atS <= endS);
  const lowBPM = Math.min(50, ...limitsBPM, ...shown.map((point) => point[1])) - 10;
  const highBPM = Math.max(110, ...limitsBPM, ...shown.map((point) => point[3])) + 10;
  const xOf = (/** @type {number} */ atS) => LEFT_PX + ((atS - startS) / (endS - startS)) * (width - LEFT_PX - RIGHT_PX);
  const yOf = (/** @type {number} */ bpm) => TOP_PX + ((highBPM - bpm) / (highBPM - lowBPM)) * (HEIGHT_PX - TOP_PX - FOOT_PX);
  const canvas = byId("trend", HTMLCanvasElement);
  const pen = penFor(canvas, width, HEIGHT_PX);

  for (const bpm of limitsBPM.length > 0 ? limitsBPM : [50, 100]) {
    pen.fillStyle = colour("rule");
    pen.fillRect(LEFT_PX, Math.round(yOf(bpm)), width - LEFT_PX - RIGHT_PX, 1);
    drawText(pen, String(bpm), LEFT_PX - 6, yOf(bpm), { ink: "faint", size: 11, align: "right" });
  }
  for (let atS = Math.ceil(startS / 60 / labelMin) * 60 * labelMin; atS <= endS; atS += 60 * labelMin) {
    const label = new Date(1000 * atS).toLocaleTimeString([], { hourCycle: "h23", hour: "2-digit", minute: "2-digit" });
    drawText(pen, label, Math.min(xOf(atS), width - 20), HEIGHT_PX - 8, { ink: "faint", size: 11, align: "center" });
  }
  const stepPx = Math.max(xOf(startS + STEP_S) - LEFT_PX, 1);
  for (const [atS, low, mean, high] of shown) {
    pen.fillStyle = colour("band");
    pen.fillRect(xOf(atS) - stepPx, yOf(high), stepPx, yOf(low) - yOf(high));
    pen.fillStyle = colour("trace");
    pen.fillRect(xOf(atS) - stepPx, yOf(mean) - 1, stepPx, 2);
  }
  for (const { onset, priority, kind, technical } of alarms) {
    const atS = Date.parse(onset) / 1000;
    pen.fillStyle = colour(kind === "symptom" ? "text" : priority);
    if (atS >= startS && !technical) pen.fillRect(xOf(atS) - 1, TOP_PX - 2, 3, 8);
  }
  const span = spanMin < 60 ? `${spanMin} min` : `${spanMin / 60} h`;
  const range = shown.length > 0 ? `: ${Math.min(...shown.map((point) => point[1]))} to ${Math.max(...shown.map((point) => point[3]))} bpm` : "";
  canvas.ariaLabel = `Heart rate, last ${span}${range}`;
  drawText(pen, canvas.ariaLabel, 14, 10, { ink: "faint" });
}
