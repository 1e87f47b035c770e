// Canvases are drawn anew for paper: narrower, finer, and to scale.

import { PX_PER_MM } from "../common/paper.js";

/** What the margins in style.css leave of A4, which is narrower than Letter. It holds 7 s of ECG. */
export const PAPER_PX = 185 * PX_PER_MM;
/** Dots to a CSS pixel. Chromium prints a canvas at a whole number of 64ths of its size, so only a power of two is to scale. */
const DOTS = 4;
/** Dots to a pixel of a drawing, such that its millimetre is a real one. */
const PAPER_DENSITY = (DOTS * 96) / 25.4 / PX_PER_MM;

/** @typedef {{widthPx: number, density: number, paper?: boolean}} Medium */

/** @type {Map<HTMLCanvasElement, {screenPx: number, draw: (medium: Medium) => void}>} */
const drawings = new Map();

/**
 * Draws a canvas now, and again around each printing. That cannot wait, so the drawing must have its data.
 * @param {HTMLCanvasElement} canvas
 * @param {number} screenPx
 * @param {(medium: Medium) => void} draw
 */
export function keepDrawn(canvas, screenPx, draw) {
  drawings.set(canvas, { screenPx, draw });
  draw({ widthPx: screenPx, density: devicePixelRatio });
}

addEventListener("beforeprint", () => {
  for (const [canvas, { screenPx, draw }] of drawings) {
    if (!canvas.isConnected) drawings.delete(canvas);
    else {
      draw({ widthPx: canvas.closest(".narrow") ? Math.min(screenPx, PAPER_PX / 2 - 10) : PAPER_PX, density: PAPER_DENSITY, paper: true });
      [canvas.style.width, canvas.style.height] = [canvas.width, canvas.height].map((dots) => `${Math.ceil(dots / DOTS)}px`);
    }
  }
});

addEventListener("afterprint", () => {
  for (const [canvas, { screenPx, draw }] of drawings) {
    [canvas.width, canvas.style.height] = [0, ""]; // so that it is sized anew
    draw({ widthPx: screenPx, density: devicePixelRatio });
  }
});
