// Unpacks the ECG that internal/study/report/chunks.go writes.

import { bytesOf } from "../common/dom.js";
import { centred, RATE_HZ, withoutBaseline } from "../common/signal.js";
import { report } from "./data.js";

/** The baseline filter settles within this. */
const RUN_IN_S = 2;

/** @param {number} index */
export function hasChunk(index) {
  return document.getElementById(`chunk-${index}`) !== null;
}

/**
 * Returns a chunk's raw leads and then its filtered ones, or nothing if the page does not hold it.
 * @param {number} index
 */
async function unpack(index) {
  const text = document.getElementById(`chunk-${index}`)?.textContent;
  if (!text) return [];
  const inflated = new Blob([bytesOf(text)]).stream().pipeThrough(new DecompressionStream("deflate-raw"));
  const bytes = new Uint8Array(await new Response(inflated).arrayBuffer());
  let at = 0;
  const varint = () => {
    for (let value = 0, shift = 0; ; shift += 7) {
      value |= (bytes[at] & 0x7f) << shift;
      if (!(bytes[at++] & 0x80)) return value;
    }
  };
  const signals = [];
  while (at < bytes.length) {
    let uv = 0;
    signals.push(new Float32Array(varint()).map(() => {
      const code = varint() - 1;
      return code < 0 ? NaN : (uv += (code >>> 1) ^ -(code & 1)) / 1000;
    }));
  }
  return signals;
}

/**
 * Returns the rows of every lead for a stretch, with NaN where the page holds no ECG.
 * @param {number} fromS
 * @param {number} toS
 */
export async function readECG(fromS, toS) {
  const [startS, endS] = [Math.max(fromS - RUN_IN_S, 0), toS + RUN_IN_S];
  const first = Math.floor(startS / report.chunk_s);
  const chunks = await Promise.all(Array.from({ length: Math.ceil(endS / report.chunk_s) - first }, (_, i) => unpack(first + i)));
  /**
   * @param {number} signal
   * @param {number} rateHz
   * @param {(mv: Float32Array) => Float32Array} level
   */
  const join = (signal, rateHz, level) => {
    const start = Math.ceil(startS * rateHz);
    const mv = new Float32Array(Math.ceil(endS * rateHz) - start).fill(NaN);
    chunks.forEach((signals, i) => {
      const shift = Math.ceil((first + i) * report.chunk_s * rateHz) - start;
      if (signals[signal] && shift < mv.length) mv.set(signals[signal].subarray(Math.max(-shift, 0), mv.length - shift), Math.max(shift, 0));
    });
    return { mv: level(mv), rateHz, startS: start / rateHz };
  };
  return report.leads.map((name, i) => ({
    name,
    raw: join(i, report.rate_hz, centred),
    filtered: join(report.leads.length + i, RATE_HZ, withoutBaseline),
  }));
}
