/** @typedef {"high" | "medium" | "low"} Priority */
/** @typedef {"good" | "degraded" | "unusable"} Level */

/**
 * @typedef {object} Alarm An alarm's latest event, with the fields of the alarms topic.
 * @property {string} kind
 * @property {string} title
 * @property {"raised" | "acknowledged" | "cleared"} state
 * @property {Priority} priority
 * @property {boolean} technical
 * @property {number} onset_s
 * @property {number} [end_s]
 * @property {Record<string, string | number | string[]>} evidence
 */

/** Monitors mark priority by a count of signs, which reads without colour. */
export const PRIORITY_MARKS = { high: "!!!", medium: "!!", low: "!" };

/** @type {Record<string, string>} */
export const CLASS_NAMES = { N: "normal", S: "supraventricular", V: "ventricular", F: "fusion", Q: "unclassified" };

/** The units that end the names of fields. */
const UNITS = new Map([["bpm", "bpm"], ["s", "s"], ["ms", "ms"], ["hz", "Hz"], ["mv", "mV"], ["percent", "%"]]);

/**
 * Spells out an alarm's evidence, such as "rate 38 bpm, beats 5".
 * @param {Pick<Alarm, "evidence">} alarm
 */
export function evidenceOf(alarm) {
  const phrases = Object.entries(alarm.evidence).map(([key, value]) => {
    if (typeof value !== "number") return Array.isArray(value) ? value.join(", ") : key === "began" ? `began ${value}` : String(value);
    if (key === "probability") return value < 0.9 ? "the waveform is probably ventricular" : "the waveform is clearly ventricular";
    const words = key.split("_");
    const unit = UNITS.get(words[words.length - 1]);
    const figure = Number(value.toFixed(Math.abs(value) < 1 ? 2 : Math.abs(value) < 20 ? 1 : 0));
    return unit ? `${words.slice(0, -1).join(" ")} ${figure} ${unit}` : `${figure} ${words.join(" ")}`;
  });
  return phrases.join(", ");
}

/**
 * Writes an offset as h:mm:ss, with as many decimals as asked.
 * @param {number} offsetS
 */
export function clock(offsetS, decimals = 0) {
  const scale = 10 ** decimals;
  const seconds = Math.floor(offsetS * scale + 1e-6) / scale;
  const minutes = String(Math.floor(seconds / 60) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${minutes}:${(seconds % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0")}`;
}

/**
 * Writes a length of time in its two largest units.
 * @param {number} lengthS
 */
export function duration(lengthS) {
  if (lengthS < 9.95) return `${Number(lengthS.toFixed(1))} s`;
  const seconds = Math.round(lengthS);
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor(seconds / 60) % 60} min`;
}
