// The last minute of a stream, by sample index.

import { baselineRemover, RATE_HZ } from "../common/signal.js";
import { samplesOf } from "./feed.js";

const KEPT_S = 60;
const KEPT_SAMPLES = KEPT_S * RATE_HZ;

/** Track is a ring of one signal's samples. */
export class Track {
  #ring = new Float32Array(KEPT_SAMPLES).fill(NaN);
  /** The index after the newest sample. */
  end = 0;

  /**
   * Stores samples, with NaN for any that were skipped.
   * @param {number} start
   * @param {Float32Array} values
   */
  write(start, values) {
    for (let i = Math.max(this.end, start - KEPT_SAMPLES); i < start; i++) this.#ring[i % KEPT_SAMPLES] = NaN;
    values.forEach((value, i) => (this.#ring[(start + i) % KEPT_SAMPLES] = value));
    this.end = Math.max(this.end, start + values.length);
  }

  /** @param {number} index */
  at(index) {
    return index < 0 || index >= this.end || index < this.end - KEPT_SAMPLES ? NaN : this.#ring[index % KEPT_SAMPLES];
  }
}

export class History {
  /** @type {import("../common/paper.js").Beat[]} */
  beats = [];
  /** @type {import("../common/paper.js").Span[]} */
  spans = [];
  insides = { envelope: new Track(), threshold: new Track(), pulse: new Track(), state: new Track() };
  inspectedLead = 0;
  /** The samples that have come, as indexes. */
  start = 0;
  end = 0;

  /** @param {string[]} leadNames */
  constructor(leadNames) {
    this.leads = leadNames.map((name) => ({ name, track: new Track(), filter: baselineRemover() }));
  }

  /** @param {import("./feed.js").Frame} frame */
  add(frame) {
    if (frame.insides) {
      this.inspectedLead = frame.insides.lead;
      for (const name of /** @type {const} */ (["envelope", "threshold", "pulse", "state"])) {
        this.insides[name].write(frame.insides.start, samplesOf(frame.insides[name]));
      }
    }
    if (frame.start < this.end) return; // a new connection repeats what the daemon still holds
    if (this.end === 0) this.start = frame.start;
    this.leads.forEach((lead, i) => {
      if (frame.start > this.end) lead.filter(NaN);
      lead.track.write(frame.start, samplesOf(frame.mv[i]).map(lead.filter));
    });
    this.end = this.leads[0].track.end;

    const { offset_s: fromS, level, cause } = frame.quality;
    const last = this.spans.at(-1);
    if (last?.level === level && last.fromS === fromS) last.cause = cause;
    else {
      if (last) last.toS = fromS;
      this.spans.push({ fromS, toS: Infinity, level, cause });
    }
    const oldestS = this.end / RATE_HZ - KEPT_S;
    this.spans = this.spans.filter((span) => span.toS > oldestS);
    this.beats = [...this.beats, ...(frame.beats ?? [])].filter((beat) => beat.offset_s > oldestS);
  }
}
