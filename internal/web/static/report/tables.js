// The report's figures, with a column for each analysis.

import { byId, make } from "../common/dom.js";
import { CLASS_NAMES } from "../common/words.js";
import { isComparison, nameOf, report } from "./data.js";
import { count, figure, hasEpisodes, measuresOf, percent, publishedIn, readableS, span, UNKNOWN } from "./figures.js";
import { when } from "./time.js";

/** @typedef {import("./data.js").Analysis} Analysis */
/** @typedef {string | [value: string, aside: string]} Cell */
/** @typedef {[string, (analysis: Analysis) => Cell]} Line */

/** @param {number} lengthS */
const timeShare = (lengthS) => (lengthS > 0.05 ? `${span(lengthS)} (${percent(lengthS, report.length_s)})` : "none");

/** @param {string} letter */
const classShare = (letter) => (/** @type {Analysis} */ { whole }) => {
  const n = whole.beats_by_class[letter];
  return n ? `${count(n)} (${percent(n, publishedIn(whole))})` : "0";
};

/**
 * @param {(whole: import("./data.js").Period) => string} valueOf
 * @returns {Line[1]}
 */
const ifCounted = (valueOf) => ({ whole }) => (hasEpisodes(whole) ? valueOf(whole) : UNKNOWN);

/** @param {string} kind */
const episodes = (kind, withTime = false) => ifCounted((whole) => {
  const found = whole.episodes[kind];
  return found && withTime ? `${count(found.episodes)} (${span(found.total_s)})` : count(found?.episodes ?? 0);
});

/**
 * @param {string} name
 * @param {(moment: import("./data.js").Moment) => string} valueOf
 * @returns {Line[1]}
 */
const moment = (name, valueOf) => ({ moments }) => {
  const found = moments[name];
  return found ? [valueOf(found), when(found.onset_s)] : UNKNOWN;
};

/** @param {Cell} cell */
const cellOf = (cell) => (typeof cell === "string" ? make("td", "", cell) : make("td", "", cell[0], make("small", "", ` at ${cell[1]}`)));

/**
 * In a comparison, a line whose values differ is marked.
 * @param {string} title
 * @param {Line[]} lines
 */
function table(title, lines) {
  const names = isComparison ? report.analyses.map((analysis) => make("th", "", nameOf(analysis, ""))) : [];
  const head = make("tr", "", Object.assign(make("th", "", title), { colSpan: isComparison ? 1 : 2 }), ...names);
  const rows = lines.map(([label, valueOf]) => {
    const values = report.analyses.map(valueOf);
    return make("tr", new Set(values.map((cell) => [cell].flat()[0])).size > 1 ? "differs" : "", make("th", "", label), ...values.map(cellOf));
  });
  return make("table", "", make("thead", "", head), make("tbody", "", ...rows));
}

function rateTable() {
  const rate = (/** @type {string} */ name) => moment(name, (found) => figure(found.rate_bpm, "bpm"));
  return table("Heart rate", [
    ["Mean", ({ whole }) => figure(whole.mean_bpm, "bpm")],
    ["Lowest", rate("lowest_rate")],
    ["Highest", rate("highest_rate")],
    ["RMSSD", ({ whole }) => figure(whole.rmssd_ms, "ms")],
    ["SDNN", ({ whole }) => figure(whole.sdnn_ms, "ms")],
    ["Normal-to-normal intervals", ({ whole }) => count(whole.nn_intervals)],
  ]);
}

function rhythmTable() {
  const longest = (/** @type {string} */ name) => moment(name, (found) => measuresOf(found, false));
  return table("Fibrillation and pauses", [
    ["AF burden", ({ whole }) => percent(whole.readable_af_s, readableS(whole))],
    ["AF episodes", episodes("atrial_fibrillation", true)],
    ["Longest AF", longest("longest_af")],
    ["Pauses of 2 s or more", episodes("pause")],
    ["Longest pause", longest("longest_pause")],
    ["Ventricular fibrillation", episodes("ventricular_fibrillation", true)],
  ]);
}

function ventricularTable() {
  return table("Ventricular ectopy", [
    ["Singles", ifCounted((whole) => count(whole.v_singles))],
    ["Couplets", episodes("couplet")],
    ["Runs of 3 or more", episodes("ventricular_run")],
    ["Longest", moment("longest_v_run", measuresOf)],
    ["Fastest", moment("fastest_v_run", measuresOf)],
    ["Bigeminy", episodes("bigeminy", true)],
    ["Trigeminy", episodes("trigeminy", true)],
  ]);
}

function supraventricularTable() {
  return table("Supraventricular ectopy", [
    ["Singles", ifCounted((whole) => count(whole.s_singles))],
    ["Couplets", ifCounted((whole) => count(whole.s_couplets))],
    ["Runs of 3 or more", episodes("supraventricular_run")],
    ["Longest", moment("longest_s_run", measuresOf)],
    ["Fastest", moment("fastest_s_run", measuresOf)],
  ]);
}

function beatTable() {
  /** @type {Line[]} */
  const classes = Object.entries(CLASS_NAMES).map(([letter, name]) => [`${letter}, ${name}`, classShare(letter)]);
  return table("Beats", [...classes, ["Withheld as unreliable", ({ whole }) => count(whole.withheld)]]);
}

function timeTable() {
  /** @type {Line[]} */
  const absent = report.signal ? [] : [["Nothing from the kit", ({ whole }) => timeShare(Math.round(report.length_s - whole.recorded_s))]];
  return table("Signal", [
    ["Readable", ({ whole }) => timeShare(readableS(whole))],
    ["Of that, degraded", ({ whole }) => timeShare(whole.degraded_s)],
    ["Unusable", ({ whole }) => timeShare(whole.unusable_s)],
    ...absent,
  ]);
}

function alarmTable() {
  const titles = new Set(report.analyses.flatMap(({ alarms }) => alarms.map((alarm) => alarm.title)));
  /** @type {Line[]} */
  const lines = [...titles].map((title) => [title, ({ alarms }) => {
    const raised = alarms.filter((alarm) => alarm.title === title);
    const totalS = raised.reduce((sum, alarm) => sum + Math.min(alarm.end_s ?? Infinity, report.length_s) - Math.max(alarm.onset_s, 0), 0);
    return raised.length > 0 ? `${count(raised.length)} (${span(totalS)})` : "0";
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
 * @param {NonNullable<typeof report.settings>} settings
 */
function settingTable(title, settings) {
  return table(title, settings.map(({ key, values }) => [key, (analysis) => values[report.analyses.indexOf(analysis)]]));
}

export function showTables() {
  const { settings = [] } = report;
  byId("findings").append(rateTable(), rhythmTable(), ventricularTable(), supraventricularTable(), beatTable(), timeTable());
  byId("raised").append(alarmTable());
  if (report.reference) {
    byId("scores").append(scoreTable("All beats", "detected"), scoreTable("Published beats", "published"),
      scoreTable("Ventricular beats", "ventricular"), scoreTable("Supraventricular beats", "supraventricular"));
  }
  if (isComparison) {
    const changed = settings.filter(({ values }) => values[0] !== values[1]);
    byId("changed").append(changed.length > 0 ? settingTable("Settings that differ", changed) : make("p", "", "The two have the same settings."));
  }
  byId("settings").append(settingTable("Key", settings));
}
