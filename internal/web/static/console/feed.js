// The daemon's updates, as internal/kit/console/live.go writes them.

import { bytesOf } from "../common/dom.js";

/** @typedef {{offset_s: number, level: import("../common/words.js").Level, cause?: string}} Quality */
/** @typedef {import("../common/words.js").Alarm & {id: string, onset: string, acknowledged: boolean,
 *   acknowledged_by?: string, interrupted?: boolean, latched: boolean, has_strip: boolean}} ListedAlarm */
/** @typedef {{device: string, stream: string, patient: string, kinds: [string, string][], leads: string[], electrodes: string[], senses_rl: boolean}} Kit */
/** @typedef {{alarms: Record<string, Record<string, unknown> | undefined>, disabled: string[], overridden: string[], standby_max_s: number}} Settings */
/** @typedef {[atS: number, lowBPM: number, meanBPM: number, highBPM: number]} TrendPoint */
/** @typedef {{linked: boolean, emulated: boolean, version: string, backlog: number, drops: {samples: number, durable: number}}} Link */

/**
 * @typedef {object} Frame Its samples are as samplesOf reads them.
 * @property {number} start
 * @property {string[]} mv
 * @property {import("../common/paper.js").Beat[]} [beats]
 * @property {Quality} quality
 * @property {{lead: number, start: number, envelope: string, threshold: string, pulse: string, state: string}} [insides]
 */

/**
 * @typedef {object} Update
 * @property {Kit} [kit]
 * @property {Link} [link]
 * @property {ListedAlarm[]} [alarms]
 * @property {Settings} [settings]
 * @property {TrendPoint[]} [trend]
 * @property {{since: string, until: string, by: string}} [standby]
 * @property {string} time that of offset_s
 * @property {number} offset_s
 * @property {number} last_beat_s
 * @property {boolean} signal whether the daemon has analysed anything in the last moments
 * @property {boolean} judged whether the signal has been read far enough for a lack of alarms to mean something
 * @property {number | null} rate_bpm
 * @property {Quality} quality
 * @property {string[]} electrodes_off
 * @property {string} fault
 * @property {Frame[]} frames
 * @property {number} sent_ms
 */

/** @typedef {(update: Update, sentAtMS: number) => void} Listener */

/** Twenty missed updates. */
export const STALE_AFTER_MS = 2000;
const RETRY_MS = 1000;
/** A connection that brings nothing fresh for this long is half-open or clogged, and is replaced. */
const SILENCE_MS = 5000;
/** How much slower than ours the daemon's clock may run: ten times what a crystal does. */
const CLOCK_TOLERANCE = 0.001;
const UNAUTHORIZED = 401;

/**
 * Reads base64 of little-endian float32.
 * @param {string} text
 */
export function samplesOf(text) {
  return new Float32Array(bytesOf(text).buffer);
}

/**
 * Returns the function that says when, by our clock, an update was sent. Over a slow link updates
 * keep arriving while they queue up in the network, and would otherwise pass for live.
 */
function sendingTimes() {
  let [originMS, lastSentMS] = [Date.now(), 0];
  return (/** @type {Update} */ { sent_ms: sentMS }) => {
    originMS = Math.min(originMS + CLOCK_TOLERANCE * (sentMS - lastSentMS), Date.now() - sentMS);
    lastSentMS = sentMS;
    return originMS + sentMS;
  };
}

/** Feed keeps a connection to the daemon for as long as the page is open. */
export class Feed {
  #insides = false;
  #connection = new AbortController();
  /** Why there are no updates, while there are none. */
  trouble = "";

  /** @param {Listener} onUpdate */
  async follow(onUpdate) {
    for (;;) {
      const insides = this.#insides;
      this.#connection = new AbortController();
      await this.#read(onUpdate);
      if (insides === this.#insides) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  /** @param {boolean} on */
  askForInsides(on) {
    if (on !== this.#insides) this.#connection.abort();
    this.#insides = on;
  }

  /** @param {Listener} onUpdate */
  async #read(onUpdate) {
    const watch = () => setTimeout(() => this.#connection.abort(), SILENCE_MS);
    let watchdog = watch();
    const sentAt = sendingTimes();
    try {
      const response = await fetch(this.#insides ? "page/live?insides" : "page/live", { signal: this.#connection.signal });
      if (!response.ok || !response.body) {
        this.trouble = response.status === UNAUTHORIZED ? "The token has changed: reload the page to sign in." : `Refused: ${await response.text()}`;
        return;
      }
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      for (let rest = "", part; !(part = await reader.read()).done; ) {
        const lines = (rest + part.value).split("\n");
        rest = lines.pop() ?? "";
        for (const update of lines.map((line) => JSON.parse(line))) {
          const sentAtMS = sentAt(update);
          const fresh = Date.now() - sentAtMS < STALE_AFTER_MS;
          if (fresh) {
            clearTimeout(watchdog);
            watchdog = watch();
          }
          this.trouble = fresh ? "" : "The kit's updates come too slowly.";
          onUpdate(update, sentAtMS);
        }
      }
    } catch (error) {
      // A lost connection is a TypeError, as is many a bug: the page goes stale, and the log says why.
      if (this.#connection.signal.aborted) return;
      this.trouble = "";
      console.warn(error);
    } finally {
      clearTimeout(watchdog);
      this.#connection.abort();
    }
  }
}
