// The report's figures, with a column for each analysis.

import { byId, make } from "../common/dom.js";
import { CLASS_NAMES, duration } from "../common/words.js";
import { isComparison, nameOf, report } from "./data.js";

/** @typedef {import("./data.js").Analysis} Analysis */
/** @typedef {[string, (analysis: Analysis) => string]} Line */

const UNKNOWN = "–";

/** @param {number} value */
export const count = (value) => value.toLocaleString("en");

/**
 * @param {number | null} value
 * @param {string} unit
 */
const figure = (value, unit) => (value === null ? UNKNOWN : `${value.toFixed(0)} ${unit}`);

/**
 * @param {number} part
 * @param {number} whole
 */
const percent = (part, whole, decimals = 1) => (whole > 0 ? `${((100 * part) / whole).toFixed(decimals)} %` : UNKNOWN);

/** @param {number} lengthS */
const timeShare = (lengthS) => (lengthS > 0 ? `${duration(lengthS)} (${percent(lengthS, report.length_s)})` : "none");

/** @param {Analysis} analysis */
const published = ({ summary }) => Object.values(summary.beats_by_class).reduce((sum, n) => sum + n, 0);

/**
 * In a comparison, a line whose values differ is marked.
 * @param {string} title
 * @param {Line[]} lines
 */
function table(title, lines) {
  const head = make("tr", "", make("th", "", title), ...report.analyses.map((analysis) => make("th", "", nameOf(analysis, ""))));
  const rows = lines.map(([label, valueOf]) => {
    const values = report.analyses.map(valueOf);
    return make("tr", new Set(values).size > 1 ? "differs" : "", make("th", "", label), ...values.map((value) => make("td", "", value)));
  });
  return make("table", "", make("thead", "", head), make("tbody", "", ...rows));
}

function rateTable() {
  return table("Heart rate", [
    ["Mean", ({ summary }) => figure(summary.mean_bpm, "bpm")],
    ["Lowest", ({ summary }) => figure(summary.min_bpm, "bpm")],
    ["Highest", ({ summary }) => figure(summary.max_bpm, "bpm")],
    ["RMSSD", ({ summary }) => figure(summary.rmssd_ms, "ms")],
    ["SDNN", ({ summary }) => figure(summary.sdnn_ms, "ms")],
    ["Normal-to-normal intervals", ({ summary }) => count(summary.nn_intervals)],
  ]);
}

function beatTable() {
  /** @type {Line[]} */
  const classes = Object.entries(CLASS_NAMES).map(([letter, name]) => [`${letter}, ${name}`, (analysis) => {
    const n = analysis.summary.beats_by_class[letter];
    return n > 0 ? `${count(n)} (${percent(n, published(analysis))})` : "0";
  }]);
  return table("Beats", [...classes, ["Withheld as unreliable", ({ summary }) => count(summary.withheld)]]);
}

function qualityTable() {
  return table("Signal quality", [
    ["Good", ({ summary }) => timeShare(report.length_s - summary.degraded_s - summary.unusable_s)],
    ["Degraded", ({ summary }) => timeShare(summary.degraded_s)],
    ["Unusable", ({ summary }) => timeShare(summary.unusable_s)],
  ]);
}

function alarmTable() {
  const titles = new Set(report.analyses.flatMap(({ alarms }) => alarms.map((alarm) => alarm.title)));
  /** @type {Line[]} */
  const lines = [...titles].map((title) => [title, ({ alarms }) => {
    const episodes = alarms.filter((alarm) => alarm.title === title);
    const totalS = episodes.reduce((sum, alarm) => sum + (alarm.end_s ?? report.length_s) - alarm.onset_s, 0);
    return episodes.length > 0 ? `${count(episodes.length)} (${duration(totalS)})` : "0";
  }]);
  return table("Alarms (total time)", lines.length > 0 ? lines : [["Raised", () => "none"]]);
}

/**
 * @param {string} title
 * @param {"detected" | "published" | "ventricular" | "supraventricular"} name
 */
function scoreTable(title, name) {
  const of = (/** @type {(tally: import("./data.js").Tally) => string} */ valueOf) => (/** @type {Analysis} */ { scores }) => (scores ? valueOf(scores[name]) : UNKNOWN);
  return table(title, [
    ["Labelled", of((tally) => count(tally.true))],
    ["Missed", of((tally) => count(tally.true - tally.matched))],
    ["False", of((tally) => count(tally.found - tally.matched))],
    ["Sensitivity", of((tally) => percent(tally.matched, tally.true, 2))],
    ["Positive predictivity", of((tally) => percent(tally.matched, tally.found, 2))],
  ]);
}

/**
 * @param {string} title
 * @param {typeof report.settings} settings
 */
function settingTable(title, settings) {
  return table(title, settings.map(({ key, values }) => [key, (analysis) => values[report.analyses.indexOf(analysis)]]));
}

export function showTables() {
  byId("findings").append(rateTable(), beatTable(), qualityTable(), alarmTable());
  if (report.reference) {
    byId("scores").append(scoreTable("All beats", "detected"), scoreTable("Published beats", "published"),
      scoreTable("Ventricular beats", "ventricular"), scoreTable("Supraventricular beats", "supraventricular"));
  }
  if (isComparison) {
    const changed = report.settings.filter(({ values }) => values[0] !== values[1]);
    byId("changed").append(changed.length > 0 ? settingTable("Settings that differ", changed) : make("p", "", "The two have the same settings."));
  }
  byId("settings").append(settingTable("Key", report.settings));
}
