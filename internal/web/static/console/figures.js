// What an alarm says, in plain words.

import { duration, evidenceOf } from "../common/words.js";

/** @typedef {import("./feed.js").ListedAlarm} Alarm */

/** @type {Record<string, string>} */
const POOR_SIGNAL = {
  motion: "the patient is moving", muscle: "muscle noise", mains: "mains interference", flat: "the signal is flat",
  railed: "the signal is out of range", weak: "the signal is too weak", missing: "there is no signal",
};

/** @param {string} time */
export function timeOf(time) {
  const date = new Date(time);
  const day = date.toDateString() === new Date().toDateString() ? "" : `${date.toLocaleDateString([], { day: "numeric", month: "short" })} `;
  return day + date.toLocaleTimeString([], { hourCycle: "h23" });
}

/**
 * Gives the figures that raised an alarm.
 * @param {Alarm} alarm
 */
export function whenRaised(alarm) {
  const { cause, electrodes } = alarm.evidence;
  if (alarm.kind === "poor_signal" && Object.hasOwn(POOR_SIGNAL, String(cause))) return POOR_SIGNAL[String(cause)];
  return Array.isArray(electrodes) ? `${electrodes.join(", ")} off` : evidenceOf(alarm);
}

/**
 * Says how an alarm ended.
 * @param {Alarm} alarm
 */
export function outcomeOf(alarm) {
  if (alarm.interrupted) return "cut short by a restart";
  return alarm.end_s === undefined ? "active" : `lasted ${duration(alarm.end_s - alarm.onset_s)}`;
}

/**
 * Says how an alarm on the bar stands now. Without an update, only what cannot have changed is said.
 * @param {Alarm} alarm
 * @param {import("./feed.js").Update | undefined} update
 * @param {import("./feed.js").Settings | undefined} settings
 */
export function liveFigures(alarm, update, settings) {
  if (alarm.state === "cleared") return `${alarm.interrupted ? "" : "Over: "}${outcomeOf(alarm)} · began ${timeOf(alarm.onset)}`;
  if (!update) return `since ${timeOf(alarm.onset)}`;
  const lasting = duration(Math.floor(update.offset_s - alarm.onset_s));
  const limits = settings?.alarms[alarm.kind] ?? {};
  const limitBPM = limits.above_bpm ?? limits.below_bpm;
  let now = whenRaised(alarm);
  if (alarm.kind === "asystole" || alarm.kind === "pause") now = update.last_beat_s > alarm.onset_s + 1 ? "a beat has come" : "no beat";
  else if (alarm.kind === "ventricular_fibrillation") now = "no organised beats";
  else if (alarm.kind === "lead_off") now = update.electrodes_off.length > 0 ? `${update.electrodes_off.join(", ")} off` : "back on";
  else if (alarm.kind === "link_down") now = "messages are not reaching the care team";
  else if (alarm.kind === "poor_signal") now = POOR_SIGNAL[update.quality.cause ?? ""] ?? now;
  else if ("rate_bpm" in alarm.evidence) {
    now = update.rate_bpm === null ? `${Math.round(Number(alarm.evidence.rate_bpm))} bpm at first` : `${Math.round(update.rate_bpm)} bpm now`;
    if (limitBPM) now += `, limit ${limitBPM}`;
  } else if (now && !alarm.technical) now = `at first ${now}`;
  return [now, `for ${lasting}`.replaceAll(" ", "\u00a0")].filter(Boolean).join(" · ");
}
