// The ECG that the page holds: a recording's chunks, as internal/study/report/chunks.go writes them, or a kit's strips.

import { bytesOf } from "../common/dom.js";
import { centred, RATE_HZ, withoutBaseline } from "../common/signal.js";
import { beatsOf, lanesOf, report } from "./data.js";

/** The baseline filter settles within this. */
const RUN_IN_S = 2;

/** @param {number} offsetS */
export function hasChunkAt(offsetS) {
  const { signal, length_s: lengthS } = report;
  return signal !== null && document.getElementById(`chunk-${Math.floor(Math.min(offsetS, lengthS - 0.001) / signal.chunk_s)}`) !== null;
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
  if (!report.signal) return [];
  const { leads, rate_hz: rawHz, chunk_s: chunkS } = report.signal;
  const [startS, endS] = [Math.max(fromS - RUN_IN_S, 0), toS + RUN_IN_S];
  const first = Math.floor(startS / chunkS);
  const chunks = await Promise.all(Array.from({ length: Math.ceil(endS / chunkS) - first }, (_, i) => unpack(first + i)));
  /**
   * @param {number} signal
   * @param {number} rateHz
   * @param {(mv: Float32Array) => Float32Array} level
   */
  const join = (signal, rateHz, level) => {
    const start = Math.ceil(startS * rateHz);
    const mv = new Float32Array(Math.ceil(endS * rateHz) - start).fill(NaN);
    chunks.forEach((signals, i) => {
      const shift = Math.ceil((first + i) * chunkS * rateHz) - start;
      if (signals[signal] && shift < mv.length) mv.set(signals[signal].subarray(Math.max(-shift, 0), mv.length - shift), Math.max(shift, 0));
    });
    return { mv: level(mv), rateHz, startS: start / rateHz };
  };
  return leads.map((name, i) => ({
    name,
    raw: join(i, rawHz, centred),
    filtered: join(leads.length + i, RATE_HZ, withoutBaseline),
  }));
}

/**
 * @typedef {object} Excerpt
 * @property {number} startS
 * @property {number} endS
 * @property {import("../common/strip.js").Row[]} rows
 * @property {(fromS: number, toS: number) => import("../common/strip.js").Lane[]} lanesOf
 */

/**
 * Returns the filtered ECG that reaches up to some way to each side of a time, or null if the page does not hold that time.
 * @param {number} offsetS
 * @param {number} reachS
 * @returns {Promise<Excerpt | null>}
 */
export async function excerptAt(offsetS, reachS) {
  if (hasChunkAt(offsetS)) {
    const leads = await readECG(offsetS - reachS, offsetS + reachS);
    return { startS: 0, endS: report.length_s, rows: leads.map(({ name, filtered }) => ({ label: name, ...filtered })), lanesOf };
  }
  const strip = report.strips?.find((s) => s.start_s <= offsetS && offsetS < s.end_s);
  if (!strip) return null;
  const rows = strip.leads.map(({ name, uv }) => ({
    label: name, mv: withoutBaseline(Float32Array.from(uv, (value) => (value ?? NaN) / 1000)), rateHz: strip.rate_hz, startS: strip.start_s,
  }));
  return { startS: strip.start_s, endS: strip.end_s, rows, lanesOf: (fromS, toS) => [{ label: "", beats: beatsOf(strip.beats, fromS, toS) }] };
}
