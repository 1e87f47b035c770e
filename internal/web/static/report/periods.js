// The tables with a row for each hour, and for each day.

import { byId, make } from "../common/dom.js";
import { report } from "./data.js";
import { count, figure, hasEpisodes, percent, publishedIn, readableS, UNKNOWN } from "./figures.js";
import { dayOf, knowsTimeOfDay, minuteOf } from "./time.js";

/** @typedef {import("./data.js").Period} Period */
/** @typedef {[heading: string, valueOf: (period: Period) => string]} Column */

/** A longer report is read by the day, and its hours are folded away. */
const MOST_OPEN_HOURS = 73;

/** @param {(period: Period) => number} of */
const counted = (of) => (/** @type {Period} */ period) => (hasEpisodes(period) ? count(of(period)) : UNKNOWN);

/** @param {string} kind */
const episodes = (kind) => counted((period) => period.episodes[kind]?.episodes ?? 0);

/** @param {(period: Period) => number} of */
const beats = (of) => (/** @type {Period} */ period) => (period.recorded_s > 0 ? count(of(period)) : UNKNOWN);

/** @type {[group: string, columns: Column[]][]} */
const GROUPS = [
  ["", [["Readable", (p) => percent(readableS(p), p.to_s - p.from_s, 0)], ["Beats", beats(publishedIn)]]],
  ["Rate, bpm", [["Min", (p) => figure(p.min_bpm)], ["Mean", (p) => figure(p.mean_bpm)], ["Max", (p) => figure(p.max_bpm)]]],
  ["Ventricular", [["Beats", beats((p) => p.beats_by_class.V ?? 0)], ["Couplets", episodes("couplet")], ["Runs", episodes("ventricular_run")]]],
  ["Supraventricular", [["Beats", beats((p) => p.beats_by_class.S ?? 0)], ["Couplets", counted((p) => p.s_couplets)], ["Runs", episodes("supraventricular_run")]]],
  ["", [["Pauses", episodes("pause")], ["AF", (p) => percent(p.readable_af_s, readableS(p), 0)]]],
];

/**
 * @param {string} label
 * @param {Period} period
 */
function row(label, period) {
  const cells = GROUPS.flatMap(([, columns]) => columns.map(([, valueOf], i) => {
    const value = valueOf(period);
    return make("td", `${i === 0 ? "parted" : ""} ${/^(0( %)?|–)$/.test(value) ? "nothing" : ""}`.trim(), value);
  }));
  return make("tr", "", make("th", "", label), ...cells);
}

/**
 * @param {string} heading
 * @param {Period[]} periods
 * @param {(period: Period, index: number) => string} labelOf
 */
function table(heading, periods, labelOf) {
  const groups = GROUPS.map(([group, columns]) => Object.assign(make("th", "parted group", group), { colSpan: columns.length }));
  const headings = GROUPS.flatMap(([, columns]) => columns.map(([name], i) => make("th", i === 0 ? "parted" : "", name)));
  const rows = periods.map((period, i) => row(labelOf(period, i), period));
  if (periods.length > 1) rows.push(Object.assign(row("All", report.analyses[0].whole), { className: "total" }));
  const head = make("thead", "", make("tr", "", make("th", ""), ...groups), make("tr", "", make("th", "", heading), ...headings));
  return make("div", "scroller", make("table", "periods", head, make("tbody", "", ...rows)));
}

export function showPeriods() {
  const [{ hours, days }] = report.analyses;
  const dayStartsS = new Set(knowsTimeOfDay && days.length > 1 ? days.map((day) => day.from_s) : []);
  const hourly = () => table("From", hours, ({ from_s: fromS }) => `${minuteOf(fromS)}${dayStartsS.has(fromS) ? `, ${dayOf(fromS)}` : ""}`);
  if (hours.length <= MOST_OPEN_HOURS) {
    byId("periods").append(hourly());
    return;
  }
  const folded = make("details", "", make("summary", "", `All ${count(hours.length)} hours`));
  folded.addEventListener("toggle", () => folded.append(hourly()), { once: true });
  byId("period").textContent = "day";
  byId("periods").append(table("Day", days, (day) => dayOf(day.from_s, { weekday: "short" })), folded);
}
