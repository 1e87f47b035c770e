// ECG paper. A millimetre is a whole number of pixels, so that the grid is sharp. It is near a real one
// on most screens, and the grid and the trace always agree.

export const PX_PER_MM = 4;
export const PX_PER_S = 25 * PX_PER_MM;
export const SQUARE_PX = 5 * PX_PER_MM;
/** The height of a line of beat classes. */
export const LANE_PX = 6 * PX_PER_MM;
/** The calibration pulses stand in a margin to the left of the traces. */
export const MARGIN_PX = 2 * SQUARE_PX;

/** @typedef {CanvasRenderingContext2D} Pen */
/** @typedef {{offset_s: number, class: string, published: boolean}} Beat */
/** @typedef {{fromS: number, toS: number, level: import("./words.js").Level, cause?: string}} Span */

/**
 * Returns a colour that the page's style sheet defines as --name.
 * @param {string} name
 */
export function colour(name) {
  let value = colours.get(name);
  if (value === undefined) colours.set(name, (value = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`)));
  return value;
}

/** @type {Map<string, string>} */
const colours = new Map();

/** @param {number} sizePx */
export function font(sizePx, weight = 400) {
  return `${weight} ${sizePx}px system-ui, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif`;
}

/**
 * Clears a canvas and returns a pen that draws in CSS pixels, at the screen's full resolution.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 */
export function penFor(canvas, width, height, density = devicePixelRatio) {
  const [deviceWidth, deviceHeight] = [width, height].map((size) => Math.round(size * density));
  if (canvas.width !== deviceWidth || canvas.height !== deviceHeight) {
    [canvas.width, canvas.height] = [deviceWidth, deviceHeight];
    canvas.style.width = `${width}px`;
  }
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.setTransform(density, 0, 0, density, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = "round";
  pen.textBaseline = "middle";
  return pen;
}

/**
 * Rules squares of 1 and 5 mm.
 * @param {Pen} pen
 * @param {number} top
 * @param {number} width
 * @param {number} height
 */
export function drawGrid(pen, top, width, height) {
  for (const [step, name] of /** @type {const} */ ([[PX_PER_MM, "grid-fine"], [SQUARE_PX, "grid-bold"]])) {
    pen.fillStyle = colour(name);
    for (let x = 0; x <= width; x += step) pen.fillRect(x, top, 1, height);
    for (let y = 0; y <= height; y += step) pen.fillRect(0, top + y, width, 1);
  }
}

/**
 * Joins the points from index `from` up to `to`, and lifts the pen where y is NaN.
 * @param {Pen} pen
 * @param {number} from
 * @param {number} to
 * @param {(index: number) => number} xOf
 * @param {(index: number) => number} yOf
 */
export function drawLine(pen, from, to, xOf, yOf) {
  pen.beginPath();
  for (let i = from, down = false; i < to; i++) {
    const y = yOf(i);
    if (Number.isNaN(y)) down = false;
    else if (down) pen.lineTo(xOf(i), y);
    else {
      pen.moveTo(xOf(i), y);
      down = true;
    }
  }
  pen.stroke();
}

/**
 * Draws the calibration pulse of 1 mV by 200 ms.
 * @param {Pen} pen
 * @param {number} baseline
 * @param {number} pxPerMV
 */
export function drawCalibration(pen, baseline, pxPerMV) {
  const xs = [-4, 0, 0, PX_PER_S / 5, PX_PER_S / 5, PX_PER_S / 5 + 4];
  pen.strokeStyle = colour("faint");
  pen.lineWidth = 1;
  drawLine(pen, 0, xs.length, (i) => 2 * PX_PER_MM + xs[i] + 0.5, (i) => baseline + 0.5 - (i === 2 || i === 3 ? pxPerMV : 0));
}

/**
 * Writes text with a rim of the paper's colour, so that it reads over the grid and the trace.
 * @param {Pen} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {{ink?: string, size?: number, weight?: number, align?: CanvasTextAlign}} style
 */
export function drawText(pen, text, x, y, { ink = "text", size = 12, weight = 400, align = "left" } = {}) {
  pen.font = font(size, weight);
  pen.textAlign = align;
  pen.lineWidth = 4;
  pen.strokeStyle = colour("paper");
  pen.strokeText(text, x, y);
  pen.fillStyle = colour(ink);
  pen.fillText(text, x, y);
}

/**
 * Writes a beat's class: boxed if it is ectopic, and in brackets if the gate withheld it.
 * @param {Pen} pen
 * @param {Beat} beat
 * @param {number} x
 * @param {number} y
 */
export function drawBeat(pen, beat, x, y) {
  if (!beat.published) drawText(pen, `(${beat.class})`, x, y, { ink: "faint", align: "center" });
  else if (beat.class === "N" || beat.class === "Q") drawText(pen, beat.class, x, y, { size: 13, weight: 600, align: "center" });
  else {
    pen.fillStyle = colour(beat.class === "S" ? "supraventricular" : "ventricular");
    pen.fillRect(x - 8, y - 9, 16, 17);
    pen.font = font(13, 700);
    pen.textAlign = "center";
    pen.fillStyle = colour("paper");
    pen.fillText(beat.class, x, y);
  }
}

/**
 * Shades a noisy stretch: a tint if it is degraded, and hatched as well if it is unusable.
 * @param {Pen} pen
 * @param {Span} span
 * @param {{left: number, right: number, top: number, height: number}} box
 */
export function drawNoise(pen, span, { left, right, top, height }) {
  if (span.level === "good" || right <= left) return;
  pen.save();
  pen.beginPath();
  pen.rect(left, top, right - left, height);
  pen.clip();
  pen.fillStyle = colour("noise");
  pen.fill();
  if (span.level === "unusable") {
    const pitch = 12;
    pen.beginPath();
    for (let x = Math.floor((left - height) / pitch) * pitch; x < right; x += pitch) {
      pen.moveTo(x, top + height);
      pen.lineTo(x + height, top);
    }
    pen.lineWidth = 1;
    pen.strokeStyle = colour("hatch");
    pen.stroke();
  }
  const label = span.cause ? `${span.level}: ${span.cause}` : span.level;
  pen.font = font(12, 600);
  if (height > LANE_PX && pen.measureText(label).width + 12 < right - left) {
    drawText(pen, label, right - 6, top + 11, { ink: "warning", weight: 600, align: "right" });
  }
  pen.restore();
}
