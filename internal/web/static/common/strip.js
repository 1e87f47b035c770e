// A finished stretch of ECG on paper.

import {
  colour, drawBeat, drawCalibration, drawGrid, drawLine, drawNoise, drawText, LANE_PX, MARGIN_PX, penFor, PX_PER_MM, PX_PER_S, SQUARE_PX,
} from "./paper.js";
import { clock } from "./words.js";

/**
 * @typedef {object} Row
 * @property {string} label
 * @property {Float32Array} mv
 * @property {number} startS the time of mv[0]
 * @property {number} rateHz
 * @property {string} [ink]
 * @property {{name: string, offsetS: number}[]} [points] fiducial points to mark on the trace
 */

/** @typedef {{label: string, offsetS: number}} Mark A moment to rule and name. */
/** @typedef {{label: string, beats: import("./paper.js").Beat[]}} Lane A line of beat classes above the paper. */

/**
 * @typedef {object} Strip
 * @property {number} fromS
 * @property {number} toS
 * @property {Lane[]} lanes
 * @property {Row[]} rows
 * @property {import("./paper.js").Span[]} [noise]
 * @property {Mark[]} [marks]
 * @property {number} [mmPerMV]
 * @property {number} [density] dots to a pixel, if not the screen's
 * @property {(offsetS: number) => string} [timeLabel]
 */

const AXIS_PX = 18;
/** A row grows to hold its trace, up to this far each way; beyond it lies only artefact. */
const MAX_REACH_MV = 3;

/**
 * Returns how much ECG fits a width, in whole squares.
 * @param {number} widthPx
 */
export function secondsIn(widthPx) {
  return Math.max((Math.floor((widthPx - MARGIN_PX) / SQUARE_PX) * SQUARE_PX) / PX_PER_S, 1);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Strip} strip
 */
export function drawStrip(canvas, { fromS, toS, lanes, rows, noise = [], marks = [], mmPerMV = 10, density, timeLabel = clock }) {
  const xOf = (/** @type {number} */ offsetS) => MARGIN_PX + (offsetS - fromS) * PX_PER_S;
  const pxPerMV = mmPerMV * PX_PER_MM;
  const reaches = rows.map((row) => reachOf(row, fromS, toS, pxPerMV));
  const [width, top] = [Math.round(xOf(toS)), lanes.length * LANE_PX];
  const height = reaches.reduce((sum, reach) => sum + reach.up + reach.down, 0);
  const pen = penFor(canvas, width, top + height + AXIS_PX, density);

  drawGrid(pen, top, width, height);
  for (const span of noise) drawNoise(pen, span, { left: Math.max(xOf(span.fromS), MARGIN_PX), right: Math.min(xOf(span.toS), width), top, height });
  for (let second = Math.ceil(fromS); second < toS; second++) {
    pen.fillStyle = colour("faint");
    pen.fillRect(Math.round(xOf(second)), top + height, 1, 5);
    if (xOf(second) < width - 48) drawText(pen, timeLabel(second), xOf(second) + 4, top + height + 11, { ink: "faint", size: 11 });
  }
  let rowTop = top;
  rows.forEach((row, i) => {
    const { up, down } = reaches[i];
    drawRow(pen, row, xOf, { top: rowTop, baseline: rowTop + up, bottom: rowTop + up + down, width, pxPerMV });
    rowTop += up + down;
  });
  for (const mark of marks.filter(({ offsetS }) => offsetS >= fromS && offsetS <= toS)) {
    const x = Math.round(xOf(mark.offsetS));
    pen.fillStyle = colour("mark");
    for (let y = top; y < top + height; y += 7) pen.fillRect(x, y, 1.5, 4);
    const flip = x > width - 110;
    drawText(pen, mark.label, x + (flip ? -5 : 6), top + height - 10, { ink: "mark", weight: 700, align: flip ? "right" : "left" });
  }
  lanes.forEach((lane, i) => {
    const y = (i + 0.5) * LANE_PX;
    drawText(pen, lane.label, 0, y, { ink: "faint", size: 11 });
    for (const beat of lane.beats) drawBeat(pen, beat, xOf(beat.offset_s), y);
  });
}

/**
 * Returns the room that a row needs above and below its baseline, in whole squares.
 * @param {Row} row
 * @param {number} fromS
 * @param {number} toS
 * @param {number} pxPerMV
 */
function reachOf(row, fromS, toS, pxPerMV) {
  let [highMV, lowMV] = [1, 0];
  for (const mv of row.mv.subarray(Math.max((fromS - row.startS) * row.rateHz, 0), Math.max((toS - row.startS) * row.rateHz, 0))) {
    if (mv > highMV) highMV = mv;
    if (mv < lowMV) lowMV = mv;
  }
  const room = (/** @type {number} */ mv) => Math.ceil((Math.min(mv, MAX_REACH_MV) * pxPerMV + 16) / SQUARE_PX) * SQUARE_PX;
  return { up: room(highMV + (row.points ? 0.2 : 0)), down: room(-lowMV) };
}

/**
 * @param {import("./paper.js").Pen} pen
 * @param {Row} row
 * @param {(offsetS: number) => number} xOf
 * @param {{top: number, baseline: number, bottom: number, width: number, pxPerMV: number}} place
 */
function drawRow(pen, row, xOf, { top, baseline, bottom, width, pxPerMV }) {
  const yOf = (/** @type {number} */ index) => baseline - row.mv[index] * pxPerMV;
  drawCalibration(pen, baseline, pxPerMV);
  pen.save();
  pen.beginPath();
  pen.rect(MARGIN_PX, top, width - MARGIN_PX, bottom - top);
  pen.clip();
  pen.strokeStyle = colour(row.ink ?? "trace");
  pen.lineWidth = 1.25;
  drawLine(pen, 0, row.mv.length, (i) => xOf(row.startS + i / row.rateHz), yOf);
  for (const { name, offsetS } of row.points ?? []) {
    const [x, y] = [xOf(offsetS), yOf(Math.round((offsetS - row.startS) * row.rateHz))];
    if (Number.isNaN(y)) continue;
    pen.beginPath();
    pen.arc(x, y, 2.25, 0, 2 * Math.PI);
    pen.fillStyle = colour("point");
    pen.fill();
    const [dx, dy] = name === "R" ? [9, y <= baseline ? -4 : 4] : [name === "Q" ? -7 : 7, 10];
    drawText(pen, name, x + dx, y + dy, { ink: "point", size: 10, weight: 700, align: "center" });
  }
  pen.restore();
  drawText(pen, row.label, 4, top + 10, { weight: 700 });
}
