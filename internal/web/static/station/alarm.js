// One alarm, as a line with its button.

import { make } from "../common/dom.js";
import { duration, evidenceOf, PRIORITY_MARKS } from "../common/words.js";
import { causeOf, post } from "./api.js";
import { joined, when } from "./text.js";

/** @typedef {import("./api.js").Alarm} Alarm */

const LEVELS = { high: 3, medium: 2, low: 1 };
const LETHAL = ["ventricular_tachycardia", "asystole", "ventricular_fibrillation"];

/**
 * Ranks by priority, then what still lasts, then what nobody has seen.
 * @param {Alarm} alarm
 */
export function urgencyOf(alarm) {
  return 100 * LEVELS[alarm.priority] + 20 * Number(alarm.active) + 10 * Number(alarm.waiting) + LETHAL.indexOf(alarm.kind) + 1;
}

/** @param {Iterable<Alarm>} alarms */
export const byUrgency = (alarms) => [...alarms].sort((a, b) => urgencyOf(b) - urgencyOf(a) || Date.parse(b.raised) - Date.parse(a.raised));

/** @param {Alarm} alarm */
export function markOf(alarm) {
  const mark = make("span", `mark ${alarm.priority}`, PRIORITY_MARKS[alarm.priority]);
  mark.role = "img";
  mark.ariaLabel = mark.title = `${alarm.priority} priority`;
  return mark;
}

/** @param {Alarm} alarm */
export function courseOf(alarm) {
  if (alarm.active) return `since ${when(alarm.onset)}`;
  if (alarm.interrupted) return `${when(alarm.onset)}, interrupted`;
  return `${when(alarm.onset)}, over${alarm.ended ? ` after ${duration((Date.parse(alarm.ended) - Date.parse(alarm.onset)) / 1000)}` : ""}`;
}

/** @param {Alarm} alarm */
export function seenOf(alarm) {
  return alarm.acknowledged_by ? `✓ ${alarm.acknowledged_by}` : alarm.acknowledged_at_kit ? "✓ at the kit" : "";
}

/**
 * The line changes only once the station has confirmed it.
 * @param {Alarm} alarm
 */
export function acknowledger({ device, id }) {
  const pressed = make("button", "for-nurse", "Acknowledge");
  pressed.type = "button";
  pressed.addEventListener("click", (event) => {
    // By a double click's second half, another patient's alarm may lie under the pointer.
    if (event.detail > 1) return;
    post("alarms/acknowledge", { device, id }).catch((error) => {
      pressed.textContent = "Failed: try again";
      pressed.title = causeOf(error);
    });
  });
  return pressed;
}

/**
 * @param {Alarm} alarm
 * @param {...(Node | string)} whose
 */
export function alarmLine(alarm, ...whose) {
  const detail = joined(courseOf(alarm), alarm.late && "late", alarm.technical && evidenceOf(alarm), seenOf(alarm));
  return make("li", `alarm ${alarm.priority} ${alarm.waiting ? "waiting" : "seen"}`,
    markOf(alarm), make("div", "", make("strong", "", alarm.title), ...whose, make("span", "", detail)), alarm.waiting ? acknowledger(alarm) : "");
}
