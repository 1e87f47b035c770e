// The bar of active alarms, the list of recent ones, and their strips.

import { button, byId, make } from "../common/dom.js";
import { colour, drawLine, penFor } from "../common/paper.js";
import { RATE_HZ, withoutBaseline } from "../common/signal.js";
import { PRIORITY_MARKS } from "../common/words.js";
import { samplesOf } from "./feed.js";
import { liveFigures, outcomeOf, timeOf, whenRaised } from "./figures.js";
import { showRecording } from "./recording.js";

/** @typedef {import("./feed.js").ListedAlarm} Alarm */
/** @typedef {{startS: number, alarmS: number, rows: import("../common/strip.js").Row[], beats: import("../common/paper.js").Beat[]}} Strip */

const URGENCY = ["high", "medium", "low"];

/** @type {Map<string, Promise<Strip>>} */
let strips = new Map();
/**
 * Elements are kept while their alarm does not change, so that an update cannot swallow a click.
 * @type {Map<string, HTMLElement>}
 */
let elements = new Map();

/**
 * Returns the alarms of the bar, the worst first. A high one stays until it is acknowledged, even when it is over.
 * @param {Alarm[]} alarms
 * @param {import("./feed.js").Kit} kit
 */
export function onTheBar(alarms, kit) {
  const rank = (/** @type {Alarm} */ alarm) => kit.kinds.findIndex(([kind]) => kind === alarm.kind);
  return alarms.filter((alarm) => alarm.state !== "cleared" || alarm.latched)
    .sort((a, b) => URGENCY.indexOf(a.priority) - URGENCY.indexOf(b.priority) || Number(a.latched) - Number(b.latched) || rank(a) - rank(b));
}

/**
 * Keeps the figures of the bar's alarms up to date.
 * @param {Alarm[]} bar
 * @param {import("./feed.js").Update | undefined} update
 * @param {import("./feed.js").Settings | undefined} settings
 */
export function showFigures(bar, update, settings) {
  document.querySelectorAll("#active .figures").forEach((element, i) => {
    const text = liveFigures(bar[i], update, settings);
    if (element.textContent !== text) element.textContent = text;
  });
}

/**
 * @param {Alarm[]} alarms
 * @param {Alarm[]} bar
 */
export function showAlarms(alarms, bar) {
  const before = elements;
  elements = new Map();
  strips = new Map([...strips].filter(([id]) => alarms.some((alarm) => alarm.id === id)));
  const keeping = (/** @type {(alarm: Alarm) => HTMLElement} */ build) => (/** @type {Alarm} */ alarm) => {
    const key = build.name + JSON.stringify(alarm);
    const element = before.get(key) ?? build(alarm);
    elements.set(key, element);
    return element;
  };
  byId("active").replaceChildren(...bar.map(keeping(banner)));
  byId("recent").replaceChildren(...[...alarms].sort((a, b) => Date.parse(b.onset) - Date.parse(a.onset) || URGENCY.indexOf(a.priority) - URGENCY.indexOf(b.priority)).map(keeping(entry)));
}

/** @param {Alarm} alarm */
function markOf(alarm) {
  if (alarm.kind === "symptom") return make("span", "mark symptom", "♥");
  const mark = make("span", `mark ${alarm.priority}`, PRIORITY_MARKS[alarm.priority]);
  mark.role = "img";
  mark.ariaLabel = mark.title = `${alarm.priority} priority`;
  return mark;
}

/** @param {Alarm} alarm */
function seenBy(alarm) {
  return alarm.acknowledged_by ? ` by ${alarm.acknowledged_by}` : "";
}

/** @param {Alarm} alarm */
function banner(alarm) {
  const figures = make("span", "figures");
  figures.ariaLive = "off"; // they change each second
  return make("li", `${alarm.priority} ${alarm.acknowledged ? "acknowledged" : alarm.latched ? "over" : "new"}`,
    markOf(alarm),
    make("div", "", make("strong", "", alarm.title), figures),
    alarm.acknowledged ? make("span", "seen", `✓ Acknowledged${seenBy(alarm)}`) : button("Acknowledge", (pressed) => acknowledge(alarm, pressed)));
}

/**
 * The banner changes only once the daemon has confirmed it.
 * @param {Alarm} alarm
 * @param {HTMLButtonElement} pressed
 */
async function acknowledge(alarm, pressed) {
  const response = await fetch(`page/alarms/${alarm.id}/acknowledge`, { method: "POST" }).catch(() => undefined);
  if (!response?.ok) pressed.textContent = "Failed: try again";
}

/** @param {Alarm} alarm */
function entry(alarm) {
  const detail = [
    alarm.kind !== "symptom" && outcomeOf(alarm), whenRaised(alarm), alarm.acknowledged && `acknowledged${seenBy(alarm)}`,
    !alarm.technical && !alarm.has_strip && !alarm.interrupted && "strip follows",
  ];
  const item = make("li", "",
    make("div", "heading", markOf(alarm), make("strong", "", alarm.title), make("time", "", timeOf(alarm.onset))),
    make("p", "", detail.filter(Boolean).join(" · ")));
  if (alarm.has_strip) item.append(thumbnail(alarm));
  return item;
}

/** @param {Alarm} alarm */
function stripOf(alarm) {
  const strip = strips.get(alarm.id) ?? fetchStrip(alarm.id);
  strips.set(alarm.id, strip);
  strip.catch(() => strips.delete(alarm.id));
  return strip;
}

/**
 * @param {string} id
 * @returns {Promise<Strip>}
 */
async function fetchStrip(id) {
  const response = await fetch(`page/alarms/${id}/strip`);
  /** @type {{start_s: number, alarm_s: number, leads: string[], mv: string[], beats: Strip["beats"]}} */
  const { start_s: startS, alarm_s: alarmS, leads, mv, beats } = await response.json();
  return { startS, alarmS, beats, rows: leads.map((label, i) => ({ label, startS, rateHz: RATE_HZ, mv: withoutBaseline(samplesOf(mv[i])) })) };
}

/**
 * Returns a button that shows the whole strip in small, and opens it.
 * @param {Alarm} alarm
 */
function thumbnail(alarm) {
  const [width, height] = [300, 44];
  const canvas = make("canvas", "");
  const failed = () => opener.replaceChildren("Cannot fetch the strip: try again");
  const opener = button("", () => stripOf(alarm).then((strip) => openStrip(alarm, strip), failed));
  opener.ariaLabel = opener.title = `Open the strip of ${alarm.title}`;
  opener.append(canvas);
  stripOf(alarm).then(({ rows, startS, alarmS }) => {
    const worth = (/** @type {Strip["rows"][number]} */ row) => row.mv.filter(Number.isFinite).length + Number(row.label === "II");
    const { mv } = rows.reduce((best, row) => (worth(row) > worth(best) ? row : best));
    const peakMV = mv.reduce((peak, value) => (Math.abs(value) > peak ? Math.abs(value) : peak), 0.5);
    const pen = penFor(canvas, width, height);
    pen.fillStyle = colour("mark");
    pen.fillRect(((alarmS - startS) * RATE_HZ * width) / mv.length, 0, 1, height);
    pen.strokeStyle = colour("trace");
    drawLine(pen, 0, mv.length, (i) => (i * width) / mv.length, (i) => height * (0.6 - (0.55 * mv[i]) / peakMV));
  }, failed);
  return opener;
}

/**
 * @param {Alarm} alarm
 * @param {Strip} strip
 */
function openStrip(alarm, { startS, alarmS, rows, beats }) {
  const raised = { label: alarm.kind === "symptom" ? "marked" : "alarm raised", offsetS: alarmS };
  const marks = alarmS - alarm.onset_s < 0.6 ? [raised] : [{ label: "onset", offsetS: alarm.onset_s }, raised];
  const strip = { fromS: startS, toS: startS + rows[0].mv.length / RATE_HZ, rows, lanes: [{ label: "", beats }], marks };
  showRecording(`${alarm.title}, ${timeOf(alarm.onset)}`, strip, Date.parse(alarm.onset) - 1000 * alarm.onset_s, alarmS);
}
