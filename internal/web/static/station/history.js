// The lines of a patient's lists.

import { button, make } from "../common/dom.js";
import { duration, evidenceOf } from "../common/words.js";
import { acknowledger, courseOf, markOf, seenOf } from "./alarm.js";
import { post } from "./api.js";
import { ask, choice, labelled } from "./form.js";
import { stripButton } from "./strip.js";
import { joined, nameOf, spaced, titled, when } from "./text.js";

/** @typedef {import("./api.js").Alarm} Alarm */
/** @typedef {{kind: string, onset: string, onset_s: number, end_s: number, beats?: number, rate_bpm?: number}} Episode */
/**
 * @typedef {object} KitEvent
 * @property {string} device
 * @property {string} time
 * @property {string} event
 * @property {string} by
 * @property {string} [text]
 * @property {string} [cause]
 * @property {string} [mark_id]
 * @property {{key: string, from: unknown, to: unknown}[]} [changes]
 */

/**
 * @param {Alarm} alarm
 * @param {() => void} onReview
 */
export function historyLine(alarm, onReview) {
  const { device, id, verdict, note } = alarm;
  const detail = joined(courseOf(alarm), evidenceOf(alarm), alarm.late && "delivered late", !alarm.clock_synced && "kit's clock not synchronised", seenOf(alarm));
  const reviewer = button("Review…", () => review(alarm, onReview));
  reviewer.className = "for-nurse";
  return make("li", "", markOf(alarm),
    make("div", "", make("strong", "", alarm.title), make("p", "faint", detail),
      verdict || note ? make("p", "review", joined(verdict && `${titled(verdict)} alarm`, note, alarm.reviewed_by)) : ""),
    make("div", "buttons",
      alarm.waiting ? acknowledger(alarm) : "",
      alarm.technical ? "" : stripButton({ device, id }, alarm.title, [{ label: "onset", time: alarm.onset }, { label: "alarm raised", time: alarm.raised }]),
      reviewer));
}

/**
 * @param {Alarm} alarm
 * @param {() => void} onReview
 */
function review(alarm, onReview) {
  const verdict = choice([["", "Not judged"], ["true", "True alarm"], ["false", "False alarm"]], alarm.verdict ?? "");
  const note = Object.assign(make("textarea", ""), { value: alarm.note ?? "", maxLength: 500, rows: 3 });
  ask(joined(nameOf(alarm), alarm.title, when(alarm.onset)), [labelled("Verdict", verdict), labelled("Note", note)], "Save", async () => {
    await post("alarms/review", { device: alarm.device, id: alarm.id, verdict: verdict.value, note: note.value });
    onReview();
  });
}

/** @param {Episode} episode */
export function episodeLine({ kind, onset, onset_s: onsetS, end_s: endS, beats, rate_bpm: rateBPM }) {
  const detail = joined(onset && when(onset), duration(endS - onsetS), beats && `${beats} beats`, rateBPM && `${Math.round(rateBPM)} bpm`);
  return make("li", "", make("div", "", make("strong", "", titled(kind)), make("p", "faint", detail)));
}

/** @param {KitEvent} event */
export function eventLine({ device, time, event, by, text, cause, mark_id: id, changes }) {
  const title = event === "marked" ? joined("Symptom", text) : titled(event);
  const changed = (changes ?? []).map(({ key, from, to }) => `${spaced(key).replace("alarms.", "").replace(".", " ")}: ${from} → ${to}`);
  return make("li", "", make("div", "", make("strong", "", title), make("p", "faint", joined(when(time), by, cause, ...changed))),
    id ? stripButton({ device, id }, title, [{ label: "symptom", time }]) : "");
}
