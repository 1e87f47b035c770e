// Findings, each with its strip: the notable moments, symptoms, alarms, errors against the labels, and differences between two analyses.

import { button, byId, make } from "../common/dom.js";
import { MARGIN_PX, PX_PER_S } from "../common/paper.js";
import { drawStrip, secondsIn } from "../common/strip.js";
import { duration, evidenceOf, PRIORITY_MARKS } from "../common/words.js";
import { isComparison, nameOf, report, spansOf } from "./data.js";
import { excerptAt, hasChunkAt } from "./ecg.js";
import { count, figure, measuresOf, span } from "./figures.js";
import { keepDrawn, PAPER_PX } from "./print.js";
import { timeOf, when } from "./time.js";
import { visit } from "./viewer.js";

/**
 * @typedef {object} Finding
 * @property {string} group empty in a gallery without groups
 * @property {string} title
 * @property {string} detail
 * @property {number} offsetS
 * @property {number} centreS the middle of its strip
 * @property {import("../common/words.js").Priority} [priority]
 * @property {import("../common/strip.js").Mark[]} marks
 * @property {import("./data.js").Analysis} analysis whose view of the quality is shown
 */

const PAGE_SIZE = 6;
const STRIP_LEADS = 2;
/** A phone scrolls a wide strip rather than cut it shorter than this. */
const MIN_WIDE_STRIP_PX = MARGIN_PX + 8 * PX_PER_S;

/**
 * Adds a finding's card to a list, and draws its strip as wide as the card turns out to be.
 * @param {HTMLElement} list
 * @param {Finding} finding
 */
async function addCard(list, { title, detail, offsetS, centreS, priority, marks, analysis }) {
  const time = report.signal ? button(when(offsetS, 1), () => visit(centreS, marks)) : make("time", "", when(offsetS, 1));
  const caption = make("figcaption", "", make("strong", "", title), make("span", "", detail), time);
  if (priority) caption.prepend(make("b", `mark ${priority}`, PRIORITY_MARKS[priority]));
  const card = list.appendChild(make("figure", "", caption));
  const screenPx = Math.max(card.clientWidth, list.closest(".narrow") ? 0 : MIN_WIDE_STRIP_PX);
  const reachS = secondsIn(Math.max(screenPx, PAPER_PX)) + 1;
  const ecg = (await excerptAt(offsetS, reachS)) ?? (await excerptAt(marks.at(-1)?.offsetS ?? offsetS, reachS));
  if (!ecg) {
    caption.append(make("i", "note", report.signal ? "no room for its strip" : "no strip"));
    return;
  }
  const canvas = make("canvas", "");
  card.append(make("div", "scroller", canvas));
  canvas.role = "img";
  // A strip that begins after the onset can still show the last mark.
  const anchorS = offsetS >= ecg.startS && (report.signal === null || hasChunkAt(offsetS)) ? offsetS : (marks.at(-1)?.offsetS ?? offsetS);
  keepDrawn(canvas, screenPx, ({ widthPx, density }) => {
    const lengthS = secondsIn(widthPx);
    // A fifth of the strip comes before the onset, or less if that brings the last mark into sight.
    const spareS = lengthS - ((marks.at(-1)?.offsetS ?? anchorS) - anchorS);
    const beforeS = spareS > 0.6 ? Math.min(lengthS / 5, spareS / 2) : lengthS / 5;
    const wantedS = Math.min(Math.max(centreS - lengthS / 2, anchorS - lengthS + 0.6), anchorS - beforeS, ecg.endS - lengthS);
    const fromS = Math.max(Math.round(5 * wantedS) / 5, ecg.startS);
    const toS = fromS + lengthS;
    canvas.ariaLabel = `The ECG from ${timeOf(fromS)} to ${timeOf(toS)}`;
    drawStrip(canvas, {
      fromS, toS, density, rows: ecg.rows.slice(0, STRIP_LEADS), marks, lanes: ecg.lanesOf(fromS, toS), noise: spansOf(analysis), timeLabel: timeOf,
    });
  });
}

/**
 * Shows findings a few at a time, with a button for each group of them.
 * @param {string} id
 * @param {Finding[]} findings
 * @param {string} ifNone
 */
async function showGallery(id, findings, ifNone, firstSize = PAGE_SIZE) {
  if (findings.length === 0) {
    byId(id).append(make("p", "note", ifNone));
    return;
  }
  const list = make("div", "cards");
  const footer = make("p", "more");
  const showMore = (/** @type {Finding[]} */ chosen, size = firstSize) => {
    const drawn = Promise.all(chosen.slice(list.children.length, list.children.length + size).map((finding) => addCard(list, finding)));
    const shown = list.children.length;
    footer.replaceChildren(...(shown < chosen.length ? [`${count(shown)} of ${count(chosen.length)} shown `, button("Show more", () => showMore(chosen, 4 * PAGE_SIZE))] : []));
    return drawn;
  };
  const groups = [...new Set(findings.map((finding) => finding.group))];
  const filters = (groups.length > 1 ? ["All", ...groups] : groups).map((group) => {
    const chosen = findings.filter((finding) => group === "All" || finding.group === group);
    return button(`${group} (${count(chosen.length)})`, (pressed) => {
      for (const filter of filters) filter.ariaPressed = String(filter === pressed);
      list.replaceChildren();
      showMore(chosen);
    });
  });
  filters[0].ariaPressed = "true";
  byId(id).append(...(groups[0] ? [make("div", "filters", ...filters)] : []), list, footer);
  await showMore(findings);
}

/**
 * @param {import("./data.js").Analysis} analysis
 * @param {string} text
 */
function withName(analysis, text) {
  return isComparison ? `${nameOf(analysis, "")}: ${text}` : text;
}

/** The moments that have a strip, in order. A run's beats are counted, and a rate's strip ends with its last beat. */
const MOMENTS = /** @type {const} */ ([
  ["lowest_rate", "Lowest rate", "rate"], ["mean_rate", "Near the mean rate", "rate"], ["highest_rate", "Highest rate", "rate"],
  ["longest_vf", "Longest ventricular fibrillation", "time"], ["longest_pause", "Longest pause", "time"], ["longest_af", "Longest atrial fibrillation", "time"],
  ["longest_v_run", "Longest ventricular run", "run"], ["fastest_v_run", "Fastest ventricular run", "run"],
  ["longest_s_run", "Longest supraventricular run", "run"], ["fastest_s_run", "Fastest supraventricular run", "run"],
]);

/** @returns {Finding[]} */
function momentFindings() {
  const [analysis] = report.analyses;
  /** @type {Finding[]} */
  const findings = [];
  for (const [name, title, sort] of MOMENTS) {
    const moment = analysis.moments[name];
    if (!moment) continue;
    const { onset_s: offsetS, end_s: endS } = moment;
    const last = findings.at(-1);
    if (sort === "rate") {
      findings.push({ analysis, group: "", title, detail: figure(moment.rate_bpm, "bpm"), offsetS, centreS: offsetS - 4, marks: [] });
    } else if (name.startsWith("fastest") && last?.offsetS === offsetS) {
      last.title = last.title.replace("Longest", "Longest and fastest");
    } else {
      const marks = [{ label: "onset", offsetS }, ...(moment.open ? [] : [{ label: endS - offsetS < 0.6 ? "" : "end", offsetS: endS }])];
      findings.push({ analysis, group: "", title, detail: measuresOf(moment, sort === "run"), offsetS, centreS: offsetS + Math.min((endS - offsetS) / 2, 3), marks });
    }
  }
  return findings;
}

/** @returns {Finding[]} */
function symptomFindings() {
  const [analysis] = report.analyses;
  return analysis.symptoms.map(({ offset_s: offsetS, text }) => (
    { analysis, group: "", title: text || "Marked", detail: "", offsetS, centreS: offsetS - 2, marks: [{ label: "marked", offsetS }] }));
}

/** @param {Finding} finding */
const urgency = ({ priority }) => PRIORITY_MARKS[priority ?? "low"]?.length ?? 0;

/** @returns {Finding[]} the most urgent first, and then by time */
function alarmFindings() {
  const findings = report.analyses.flatMap((analysis) => analysis.alarms.map((alarm) => {
    const { onset_s: onsetS, raised_s: raisedS = onsetS, end_s: endS, priority } = alarm;
    const delay = alarm.raised_s === undefined ? "" : `raised after ${duration(raisedS - onsetS)}`;
    const course = endS === undefined ? "active at the end" : `lasted ${span(endS - onsetS)}`;
    return {
      analysis, priority, group: alarm.title, title: withName(analysis, alarm.title), offsetS: onsetS, centreS: onsetS + Math.min((raisedS - onsetS) / 2, 3),
      detail: [`${priority} priority`, delay, course, evidenceOf(alarm)].filter(Boolean).join(" · "),
      marks: [{ label: "onset", offsetS: onsetS }, { label: "raised", offsetS: raisedS }].slice(0, raisedS - onsetS < 0.6 ? 1 : 2),
    };
  }));
  return findings.sort((a, b) => urgency(b) - urgency(a) || a.offsetS - b.offsetS);
}

/**
 * Returns mismatches as findings, those where one side has no beat first.
 * @param {import("./data.js").Analysis} analysis
 * @param {import("./data.js").Mismatch[]} mismatches
 * @param {(first: string, second: string) => [group: string, detail: string]} describe
 * @returns {Finding[]}
 */
function beatFindings(analysis, mismatches, describe) {
  const paired = (/** @type {import("./data.js").Mismatch} */ { first, second }) => Number(Boolean(first && second));
  return [...mismatches].sort((a, b) => paired(a) - paired(b)).map(({ offset_s: offsetS, first, second }) => {
    const [group, detail] = describe(first, second);
    return { analysis, group, title: group, detail, offsetS, centreS: offsetS, marks: [{ label: "", offsetS }] };
  });
}

export function showGalleries() {
  const errors = report.analyses.flatMap((analysis) => beatFindings(analysis, analysis.scores?.errors ?? [], (label, found) => {
    if (!found) return [withName(analysis, "Missed beat"), `labelled ${label}`];
    return label ? [withName(analysis, "Wrong class"), `${label} taken for ${found}`] : [withName(analysis, "False beat"), `found as ${found}`];
  }));
  const differences = beatFindings(report.analyses[0], report.differences ?? [], (a, b) =>
    a && b ? ["Other class", `${a} in A, ${b} in B`] : [a ? "Only in A" : "Only in B", `found as ${a || b}`]);
  const [alarms, symptoms] = [alarmFindings(), symptomFindings()];
  const high = alarms.filter(({ priority }) => priority === "high").length;
  byId("symptoms").hidden = symptoms.length === 0;
  return Promise.all([
    showGallery("moments", momentFindings(), "No beat could be counted.", MOMENTS.length),
    showGallery("symptoms", symptoms, "", 4 * PAGE_SIZE),
    showGallery("alarms", alarms, "No alarm was raised.", Math.min(Math.max(high, PAGE_SIZE), 4 * PAGE_SIZE)),
    showGallery("errors", errors, "No beat was missed, false or wrongly classed."),
    showGallery("differences", differences, "Both find the same beats, in the same classes."),
  ]);
}
