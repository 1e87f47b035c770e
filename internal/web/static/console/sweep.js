// The sweeping display: the pen moves from left to right, and erases the last pass just ahead of itself.

import {
  colour, drawBeat, drawCalibration, drawGrid, drawLine, drawNoise, drawText, LANE_PX, MARGIN_PX, penFor, PX_PER_MM, PX_PER_S, SQUARE_PX,
} from "../common/paper.js";
import { RATE_HZ } from "../common/signal.js";

/**
 * @typedef {object} Row
 * @property {string} label
 * @property {string} [note] small print beside the label
 * @property {{track: import("./history.js").Track, ink: string, dash?: number[]}[]} lines
 * @property {number} [pxPerMV] the scale of an ECG, which is drawn on the grid
 * @property {number} [ceiling] the value at the top of any other row
 * @property {[number, string][]} [levels] values to rule and name
 * @property {number} [above] the share of an ECG's row that lies above its baseline
 * @property {boolean} [clipped] whether an ECG is too tall for its row
 */

/** @typedef {{from: number, to: number, xOf: (index: number) => number}} Pass A run of samples that lies unbroken on the screen. */

const PX_PER_SAMPLE = PX_PER_S / RATE_HZ;
const ERASER_SAMPLES = RATE_HZ / 5;
const MIN_ROW_PX = 3 * SQUARE_PX;
/** The pen trails the newest sample by about this much, which hides the steps in which samples arrive. */
const TRAIL_MS = 250;
/** The baseline has a place for an upright lead, for one that swings both ways, and for an inverted one. */
const ABOVE = [0.72, 0.5, 0.3];

export class Sweep {
  #position = 0;
  #movedAtMS = 0;
  #ruledFor = "";
  /** @type {Map<string, number>} */
  #above = new Map();

  /**
   * @param {HTMLElement} frame gives the room that the display may take
   * @param {HTMLCanvasElement} gridCanvas
   * @param {HTMLCanvasElement} traceCanvas
   */
  constructor(frame, gridCanvas, traceCanvas) {
    this.frame = frame;
    this.gridCanvas = gridCanvas;
    this.traceCanvas = traceCanvas;
  }

  /**
   * @param {import("./history.js").History} history
   * @param {Row[]} rows
   * @param {number} nowMS
   */
  draw(history, rows, nowMS) {
    const width = this.frame.clientWidth;
    const rowPx = Math.max(MIN_ROW_PX, Math.floor((this.frame.clientHeight - LANE_PX - 1) / rows.length));
    const height = rowPx * rows.length + 1;
    const sweepSamples = Math.floor((width - MARGIN_PX) / PX_PER_SAMPLE);
    if (sweepSamples <= ERASER_SAMPLES) return;
    const head = this.#advance(history.end, nowMS);
    for (const row of rows) this.#fit(row, rowPx, head - sweepSamples + ERASER_SAMPLES, head);
    this.#rule(rows, rowPx, width, height);

    const pen = penFor(this.traceCanvas, width, LANE_PX + height);
    const passStart = head - (head % sweepSamples);
    const passes = [passStart - sweepSamples, passStart].map((start) => ({
      from: Math.max(start, head - sweepSamples + ERASER_SAMPLES, 0),
      to: Math.min(start + sweepSamples, head),
      xOf: (/** @type {number} */ index) => MARGIN_PX + (index - start) * PX_PER_SAMPLE,
    }));
    for (const pass of passes) drawFindings(pen, history, pass, height);
    rows.forEach((row, i) => drawRow(pen, row, passes, LANE_PX + i * rowPx, rowPx));
  }

  /**
   * Moves a lead's baseline only if that shows much more of it, so that it seldom jumps.
   * @param {Row} row
   * @param {number} rowPx
   * @param {number} from
   * @param {number} to
   */
  #fit(row, rowPx, from, to) {
    const { pxPerMV, lines: [{ track }] } = row;
    if (!pxPerMV) return;
    let [highMV, lowMV] = [0, 0];
    for (let i = from; i < to; i++) {
      const mv = track.at(i);
      if (mv > highMV) highMV = mv;
      if (mv < lowMV) lowMV = mv;
    }
    const lostPx = (/** @type {number} */ above) => Math.max(highMV * pxPerMV - above * rowPx, -lowMV * pxPerMV - (1 - above) * rowPx, 0);
    row.above = ABOVE.reduce((best, above) => (lostPx(above) < lostPx(best) - PX_PER_MM ? above : best), this.#above.get(row.label) ?? ABOVE[0]);
    row.clipped = lostPx(row.above) > PX_PER_MM / 2;
    this.#above.set(row.label, row.above);
  }

  /**
   * Moves the pen a share of the way to the newest sample, so it keeps pace at any speed of emulation.
   * @param {number} newest
   * @param {number} nowMS
   */
  #advance(newest, nowMS) {
    const behind = newest - this.#position;
    const jumps = behind < 0 || behind > 3 * RATE_HZ;
    this.#position += jumps ? behind : behind * (1 - Math.exp((this.#movedAtMS - nowMS) / TRAIL_MS));
    this.#movedAtMS = nowMS;
    return Math.round(this.#position);
  }

  /**
   * Draws what does not move, when it changes.
   * @param {Row[]} rows
   * @param {number} rowPx
   * @param {number} width
   * @param {number} height
   */
  #rule(rows, rowPx, width, height) {
    const key = JSON.stringify([width, height, devicePixelRatio, rows.map((row) => [row.pxPerMV, row.above, row.levels, row.levels && row.ceiling])]);
    if (key === this.#ruledFor) return;
    this.#ruledFor = key;
    const pen = penFor(this.gridCanvas, width, LANE_PX + height);
    const ecgRows = rows.filter((row) => row.pxPerMV).length;
    drawGrid(pen, LANE_PX, width, ecgRows * rowPx);
    rows.forEach((row, i) => {
      const yOf = scaleOf(row, LANE_PX + i * rowPx, rowPx);
      if (row.pxPerMV) drawCalibration(pen, yOf(0), row.pxPerMV);
      for (const [value, name] of row.levels ?? []) {
        pen.fillStyle = colour("grid-bold");
        pen.fillRect(MARGIN_PX, Math.round(yOf(value)), width, 1);
        drawText(pen, name, MARGIN_PX - 6, yOf(value), { ink: "faint", size: 11, align: "right" });
      }
    });
  }
}

/**
 * Returns the function from a row's values to y.
 * @param {Row} row
 * @param {number} top
 * @param {number} rowPx
 * @returns {(value: number) => number}
 */
function scaleOf({ pxPerMV, above = ABOVE[0], ceiling = 1 }, top, rowPx) {
  if (pxPerMV) {
    const baseline = LANE_PX + Math.round((top - LANE_PX + above * rowPx) / PX_PER_MM) * PX_PER_MM;
    return (mv) => Math.min(Math.max(baseline - mv * pxPerMV, top + 1), top + rowPx - 1); // a tall wave is cut off, and crosses no other lead
  }
  const [head, foot] = [34, 10];
  return (value) => top + rowPx - foot - Math.min(value / ceiling, 1) * (rowPx - head - foot);
}

/**
 * Shades a pass's noise and names its beats.
 * @param {import("../common/paper.js").Pen} pen
 * @param {import("./history.js").History} history
 * @param {Pass} pass
 * @param {number} height
 */
function drawFindings(pen, history, { from, to, xOf }, height) {
  for (const span of history.spans) {
    const [left, right] = [xOf(Math.max(span.fromS * RATE_HZ, from)), xOf(Math.min(span.toS * RATE_HZ, to))];
    drawNoise(pen, span, { left, right, top: LANE_PX, height });
  }
  for (const beat of history.beats) {
    const index = beat.offset_s * RATE_HZ;
    if (index >= from && index < to) drawBeat(pen, beat, xOf(index), LANE_PX / 2);
  }
}

/**
 * @param {import("../common/paper.js").Pen} pen
 * @param {Row} row
 * @param {Pass[]} passes
 * @param {number} top
 * @param {number} rowPx
 */
function drawRow(pen, row, passes, top, rowPx) {
  const yOf = scaleOf(row, top, rowPx);
  for (const { track, ink, dash = [] } of row.lines) {
    pen.strokeStyle = colour(ink);
    pen.lineWidth = 1.5;
    pen.setLineDash(dash);
    for (const { from, to, xOf } of passes) drawLine(pen, from, to, xOf, (index) => yOf(track.at(index)));
  }
  pen.setLineDash([]);
  drawText(pen, row.label, 6, top + 12, { ink: row.lines[0].ink, size: 14, weight: 700 });
  const note = row.note || (row.clipped && "clipped");
  if (note) drawText(pen, note, 16 + pen.measureText(row.label).width, top + 12, { ink: row.pxPerMV && row.note ? "warning" : "faint" });
}
