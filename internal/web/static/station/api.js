// The station's API, and the shapes of its answers. docs/station-openapi.yaml has them in full.

/**
 * @typedef {object} Kit
 * @property {string} device
 * @property {string} [patient]
 * @property {boolean} online
 * @property {number | null} age_s
 * @property {number | null} rate_bpm
 * @property {string} [quality]
 * @property {string} [cause]
 * @property {string[]} [electrodes_off]
 * @property {{until: string}} [standby]
 * @property {boolean} alarms_known
 * @property {string[] | null} disabled
 * @property {boolean} discharged
 * @property {boolean} control
 * @property {boolean} emulated
 * @property {number} backlog
 */

/**
 * @typedef {object} Alarm
 * @property {string} device is empty in an alarm about the station
 * @property {string} id
 * @property {string} [patient]
 * @property {string} kind
 * @property {string} title
 * @property {import("../common/words.js").Priority} priority
 * @property {boolean} technical
 * @property {Record<string, string | number | string[]>} evidence
 * @property {string} onset
 * @property {string} raised
 * @property {string} [ended]
 * @property {boolean} clock_synced
 * @property {boolean} late
 * @property {boolean} active
 * @property {boolean} interrupted
 * @property {boolean} waiting
 * @property {boolean} acknowledged_at_kit
 * @property {string} [acknowledged_by]
 * @property {string} [verdict]
 * @property {string} [note]
 * @property {string} [reviewed_by]
 */

/** @typedef {{patient: string} | {device: string}} Subject A patient, or a kit while nobody is admitted. */

const PATIENCE_MS = 30_000;

/** An answer that is not a success. Its message is fit to be shown. */
export class Refusal extends Error {
  /**
   * @param {number} status is 0 if there was no answer
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} url
 * @param {RequestInit} [options]
 * @returns {Promise<any>}
 */
export async function call(url, options) {
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => {
    throw new Refusal(0, "the station does not answer");
  });
  const body = await response.json().catch(() => undefined);
  if (!response.ok || !body) throw new Refusal(response.status, body?.error ?? `the station answers ${response.status}`);
  return body;
}

/**
 * @param {string} path
 * @param {Record<string, string>} query
 */
export const address = (path, query) => `api/v1/${path}?${new URLSearchParams(query)}`;

/**
 * @param {string} path
 * @param {Record<string, string>} query
 */
export const get = (path, query = {}) => call(address(path, query));

/**
 * @param {string} path
 * @param {Record<string, string>} query
 */
export const remove = (path, query) => call(address(path, query), { method: "DELETE" });

/**
 * @param {string} path
 * @param {object} body
 */
export const post = (path, body) => call(`api/v1/${path}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

/** @param {unknown} error */
export const causeOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Returns the address of the page of whoever a kit or an alarm is about.
 * @param {{device: string, patient?: string}} of
 */
export const pageOf = ({ device, patient }) => `#${new URLSearchParams(patient ? { patient } : { device })}`;
