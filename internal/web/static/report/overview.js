// The whole recording on one time axis: the rate trend, and below it a timeline for each kind of finding.

import { byId } from "../common/dom.js";
import { colour, drawLine, drawText, penFor } from "../common/paper.js";
import { PRIORITY_MARKS } from "../common/words.js";
import { nameOf, report } from "./data.js";
import { keepDrawn } from "./print.js";
import { dayOf, knowsTimeOfDay, minuteOf, timeOf, wallS } from "./time.js";

/** @typedef {import("../common/paper.js").Pen} Pen */
/** @typedef {{label: string, draw: (pen: Pen, xOf: (offsetS: number) => number, top: number) => void}} Timeline */

const [LEFT_PX, RIGHT_PX, TOP_PX, AXIS_PX, TIMELINE_PX, BAR_PX] = [78, 8, 24, 26, 17, 14];
/** On paper the trend is lower, so that it shares a page of Letter with the findings. */
const [TREND_PX, PAPER_TREND_PX] = [170, 110];
const plottable = (/** @type {number} */ bpm) => Math.min(Math.max(bpm, 0), 320);
const TICKS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

/**
 * @param {string} ink
 * @param {number[][]} spans the start of each and, unless it is a moment, its end
 * @returns {Timeline["draw"]}
 */
function bars(ink, spans, height = BAR_PX, leastPx = 1) {
  return (pen, xOf, top) => {
    pen.fillStyle = colour(ink);
    for (const [fromS, toS = fromS] of spans) pen.fillRect(xOf(fromS), top + BAR_PX - height, Math.max(xOf(toS) - xOf(fromS), leastPx), height);
  };
}

/**
 * @param {Timeline["draw"][]} layers
 * @returns {Timeline["draw"]}
 */
const layered = (layers) => (pen, xOf, top) => layers.forEach((draw) => draw(pen, xOf, top));

/**
 * Draws a class's share of the beats as a bar every few pixels. A single beat still shows.
 * @param {string} ink
 * @param {import("./data.js").Point[]} trend
 * @param {"v_beats" | "s_beats"} field
 * @returns {Timeline["draw"]}
 */
function shares(ink, trend, field) {
  const binPx = 3;
  return (pen, xOf, top) => {
    /** @type {{all: number, some: number}[]} */
    const bins = [];
    for (const point of trend) {
      const bin = (bins[Math.floor(xOf((point.from_s + point.to_s) / 2) / binPx)] ??= { all: 0, some: 0 });
      [bin.all, bin.some] = [bin.all + point.beats, bin.some + point[field]];
    }
    pen.fillStyle = colour(ink);
    bins.forEach(({ all, some }, i) => {
      const height = some > 0 ? Math.max(Math.round((BAR_PX * some) / all), 2) : 0;
      pen.fillRect(i * binPx, top + BAR_PX - height, binPx - 1, height);
    });
  };
}

/**
 * A worse level is a taller bar, as well as another colour. Each is as wide as its time, so that short ones make only a tint.
 * @param {import("./data.js").Point[]} trend
 */
function quality(trend) {
  return layered([
    bars("good", trend.map((p) => [p.from_s, p.to_s]), 3),
    bars("degraded", trend.map((p) => [p.from_s, p.from_s + p.degraded_s]), 8, 0),
    bars("unusable", trend.map((p) => [p.to_s - p.unusable_s, p.to_s]), BAR_PX, 0),
  ]);
}

/** @param {import("./data.js").Alarm[]} alarms */
function alarmBars(alarms) {
  return layered((/** @type {const} */ (["low", "medium", "high"])).map((priority) => {
    const spans = alarms.filter((a) => a.priority === priority).map((a) => [a.onset_s, a.end_s ?? report.length_s]);
    return bars(priority, spans, 2 + 4 * PRIORITY_MARKS[priority].length, 2);
  }));
}

/**
 * @param {import("./data.js").Analysis} analysis
 * @returns {Timeline[]}
 */
function timelinesOf(analysis) {
  const { trend, alarms, af, symptoms, scores } = analysis;
  /** @type {Timeline[]} */
  const timelines = [
    { label: "Quality", draw: quality(trend) },
    { label: "Alarms", draw: alarmBars(alarms) },
    { label: "V beats", draw: shares("ventricular", trend, "v_beats") },
    { label: "S beats", draw: shares("supraventricular", trend, "s_beats") },
    { label: "AF", draw: bars("supraventricular", af) },
  ];
  if (symptoms.length > 0) timelines.push({ label: "Symptoms", draw: bars("text", symptoms.map((symptom) => [symptom.offset_s]), BAR_PX, 2) });
  const errors = scores?.errors.filter(({ first, second }) => !first || !second);
  if (errors) timelines.push({ label: "Errors", draw: bars("text", errors.map((error) => [error.offset_s])) });
  return timelines.map(({ label, draw }) => ({ label: `${label} ${nameOf(analysis, "")}`.trim(), draw }));
}

const perAnalysis = report.analyses.map(timelinesOf);
const timelines = perAnalysis[0].flatMap((_, i) => perAnalysis.map((list) => list[i]));

/**
 * @param {Pen} pen
 * @param {(offsetS: number) => number} xOf
 * @param {number} heightPx
 */
function drawTrend(pen, xOf, heightPx) {
  const rates = report.analyses.flatMap(({ trend }) => trend.flatMap((point) => [point.min_bpm ?? 60, point.max_bpm ?? 100])).map(plottable);
  const stepBPM = Math.max(...rates) > 180 ? 40 : 20;
  const [lowBPM, highBPM] = [Math.floor(Math.min(...rates, 45) / stepBPM) * stepBPM, Math.ceil(Math.max(...rates, 115) / stepBPM) * stepBPM];
  const yOf = (/** @type {number | null} */ bpm) => TOP_PX + (heightPx * (highBPM - plottable(bpm ?? NaN))) / (highBPM - lowBPM);
  drawText(pen, "Rate, bpm", LEFT_PX - 8, 7, { ink: "faint", size: 11, align: "right" });
  for (let bpm = lowBPM; bpm <= highBPM; bpm += stepBPM) {
    pen.fillStyle = colour("rule");
    pen.fillRect(LEFT_PX, Math.round(yOf(bpm)), xOf(report.length_s) - LEFT_PX, 1);
    drawText(pen, String(bpm), LEFT_PX - 8, yOf(bpm), { ink: "faint", size: 11, align: "right" });
  }
  report.analyses.forEach(({ trend }, i) => {
    pen.fillStyle = pen.strokeStyle = colour(i === 0 ? "first" : "second");
    pen.globalAlpha = 0.2;
    for (const p of trend) pen.fillRect(xOf(p.from_s), yOf(p.max_bpm), xOf(p.to_s) - xOf(p.from_s), Math.max(yOf(p.min_bpm) - yOf(p.max_bpm), 1.5));
    pen.globalAlpha = 1;
    pen.lineWidth = 1.4;
    pen.setLineDash(i === 0 ? [] : [4, 3]);
    // The line breaks where nothing was recorded.
    const line = trend.flatMap((p, n) => [...(n > 0 && p.from_s > trend[n - 1].to_s + 1 ? [[0, NaN]] : []), [xOf((p.from_s + p.to_s) / 2), yOf(p.mean_bpm)]]);
    drawLine(pen, 0, line.length, (n) => line[n][0], (n) => line[n][1]);
    pen.setLineDash([]);
  });
}

/**
 * Returns the offset that lies under an x of the overview.
 * @param {number} x
 * @param {number} width
 */
export function offsetAt(x, width) {
  return ((x - LEFT_PX) / (width - LEFT_PX - RIGHT_PX)) * report.length_s;
}

/**
 * Returns the axis's offsets and their labels, at round times of the clock.
 * @param {number} plotPx
 * @returns {[number, string][]}
 */
function ticksOf(plotPx) {
  const leastS = (64 * report.length_s) / plotPx;
  const [{ days }] = report.analyses;
  const tickS = TICKS_S.find((seconds) => seconds >= leastS);
  if (!tickS) return days.slice(1).filter((_, i) => i % Math.ceil(leastS / 86400) === 0).map((day) => [day.from_s, dayOf(day.from_s)]);
  const offsetsS = Array.from({ length: Math.floor(report.length_s / tickS) + 2 }, (_, i) => i * tickS);
  return offsetsS.map((offsetS) => offsetS - (((wallS(offsetS) % tickS) + tickS) % tickS))
    .filter((offsetS) => offsetS >= 0 && offsetS <= report.length_s)
    .map((offsetS) => {
      if (!knowsTimeOfDay || tickS < 60) return [offsetS, timeOf(offsetS)];
      return [offsetS, minuteOf(offsetS) === "00:00" ? dayOf(offsetS) : minuteOf(offsetS)];
    });
}

/** @type {{fromS: number, toS: number} | undefined} */
let viewed;

/** @param {{fromS: number, toS: number}} [shown] the stretch that the ECG viewer shows */
export function showOverview(shown = viewed) {
  const canvas = byId("overview", HTMLCanvasElement);
  viewed = shown;
  keepDrawn(canvas, byId("findings").clientWidth, (medium) => drawOverview(canvas, medium));
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {import("./print.js").Medium} medium
 */
function drawOverview(canvas, { widthPx, density, paper }) {
  const [plotPx, trendPx] = [widthPx - LEFT_PX - RIGHT_PX, paper ? PAPER_TREND_PX : TREND_PX];
  const xOf = (/** @type {number} */ offsetS) => LEFT_PX + (plotPx * Math.min(Math.max(offsetS, 0), report.length_s)) / (report.length_s || 1);
  const timelinesTop = TOP_PX + trendPx + AXIS_PX;
  const pen = penFor(canvas, widthPx, timelinesTop + timelines.length * TIMELINE_PX, density);

  for (const [offsetS, label] of ticksOf(plotPx)) {
    pen.fillStyle = colour("rule");
    pen.fillRect(Math.round(xOf(offsetS)), TOP_PX, 1, trendPx + 4);
    drawText(pen, label, Math.min(xOf(offsetS), widthPx - 26), TOP_PX + trendPx + 13, { ink: "faint", size: 11, align: "center" });
  }
  drawTrend(pen, xOf, trendPx);
  timelines.forEach(({ label, draw }, i) => {
    const top = timelinesTop + i * TIMELINE_PX;
    drawText(pen, label, LEFT_PX - 8, top + BAR_PX / 2, { ink: "faint", size: 11, align: "right" });
    pen.fillStyle = colour("wash");
    pen.fillRect(LEFT_PX, top, plotPx, BAR_PX);
    draw(pen, xOf, top);
  });
  if (!viewed || paper) return;
  pen.fillStyle = colour("first");
  pen.fillRect(xOf(viewed.fromS), TOP_PX - 5, Math.max(xOf(viewed.toS) - xOf(viewed.fromS), 3), 4);
  pen.globalAlpha = 0.1;
  pen.fillRect(xOf(viewed.fromS), TOP_PX, Math.max(xOf(viewed.toS) - xOf(viewed.fromS), 3), trendPx);
  pen.globalAlpha = 1;
}
