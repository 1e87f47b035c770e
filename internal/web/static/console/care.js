// What people have set, and what the patient can do: a standby, and a symptom.

import { byId, make, setText } from "../common/dom.js";
import { duration } from "../common/words.js";
import { timeOf } from "./figures.js";

/** @typedef {import("./feed.js").Kit} Kit */
/** @typedef {import("./feed.js").Settings} Settings */

const STANDBY_MINUTES = [5, 10, 20, 30, 60];
const USUAL_STANDBY_S = 20 * 60;
const ANSWER_SHOWN_MS = 8000;

/** @type {Record<string, (value: unknown) => string>} */
const LIMIT_WORDS = {
  above_bpm: (bpm) => `over ${bpm} bpm`, below_bpm: (bpm) => `under ${bpm} bpm`, above_percent: (percent) => `over ${percent} %`,
  above_per_minute: (count) => `over ${count} a minute`, beats: (count) => `${count} beats`, cycles: (count) => `${count} cycles`,
  after: (time) => `after ${time}`, for: (time) => `for ${time}`, repeat_after: (time) => `once in ${time}`, priority: (priority) => `${priority} priority`,
};

let patient = "";
let answerTimer = 0;

/** @param {Kit} kit */
export function showPatient(kit) {
  if (patient !== kit.patient) byId("symptom", HTMLInputElement).value = "";
  patient = kit.patient;
  setText("patient", patient || "Nobody admitted");
  byId("patient").className = patient ? "admitted" : "";
  byId("patient").title = patient;
}

/**
 * Returns the rate limits that are turned on, the lower first.
 * @param {Settings | undefined} settings
 */
export function rateLimits(settings) {
  const { bradycardia, tachycardia } = settings?.alarms ?? {};
  return [bradycardia?.enabled && bradycardia.below_bpm, tachycardia?.enabled && tachycardia.above_bpm].map((bpm) => Number(bpm) || undefined);
}

/**
 * @param {Kit} kit
 * @param {Settings} settings
 */
export function showSettings(kit, settings) {
  const off = kit.kinds.filter(([kind]) => settings.disabled.includes(kind));
  setText("turned-off", off.length > 0 ? `Alarms turned off: ${off.map(([, title]) => title).join(", ")}` : "");
  const [lowBPM, highBPM] = rateLimits(settings);
  setText("rate-limits", `${lowBPM ?? "off"} – ${highBPM ?? "off"}`);
  setText("own-limits", settings.overridden.length > 0 ? ` (${settings.overridden.length} set for this patient)` : "");
  byId("limits").replaceChildren(...kit.kinds.flatMap(([kind, title]) => {
    const { enabled, priority, ...limits } = settings.alarms[kind] ?? {};
    const words = Object.entries({ ...limits, priority }).map(([key, value]) => LIMIT_WORDS[key]?.(value) ?? `${key.replaceAll("_", " ")} ${value}`);
    const own = settings.overridden.some((key) => key.startsWith(`alarms.${kind}.`));
    return [make("dt", "", title), make("dd", enabled ? "" : "trouble", enabled ? words.join(", ") : "OFF", own ? make("b", "", " (this patient)") : "")];
  }));

  const lengthsS = [...new Set(STANDBY_MINUTES.map((minutes) => Math.min(60 * minutes, settings.standby_max_s)))];
  const choice = byId("standby-length", HTMLSelectElement);
  choice.replaceChildren(...lengthsS.map((lengthS) => new Option(duration(lengthS).replace(/ 0 (s|min)$/, ""), String(lengthS))));
  choice.value = String(Math.min(USUAL_STANDBY_S, settings.standby_max_s));
  byId("standby-form").hidden = settings.standby_max_s === 0;
}

/** @param {import("./feed.js").Update | undefined} update */
export function showStandby(update) {
  const standby = update?.standby;
  document.body.toggleAttribute("data-standby", Boolean(standby));
  if (!standby) return;
  const leftS = Math.max(Math.ceil((Date.parse(standby.until) - Date.parse(update.time)) / 1000), 0);
  setText("standby-detail", `No alarm for a missing or poor signal · ${duration(leftS)} left · by ${standby.by} at ${timeOf(standby.since)}`);
}

/**
 * Sends a command, and says how it went.
 * @param {object} command
 */
async function send(command, success = "") {
  const response = await fetch("page/commands", { method: "POST", body: JSON.stringify({ ...command, patient }) }).catch(() => undefined);
  const refusal = response?.ok ? "" : `Not done: ${(await response?.text()) ?? "the kit does not answer"}`;
  setText("answer", refusal || success);
  byId("answer").className = refusal && "trouble";
  clearTimeout(answerTimer);
  if (!refusal) answerTimer = window.setTimeout(() => setText("answer", ""), ANSWER_SHOWN_MS);
  return !refusal;
}

byId("symptom-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const words = byId("symptom", HTMLInputElement);
  if (await send({ command: "mark", text: words.value.trim() }, "✓ Marked. This does not call for help.")) words.value = "";
});
byId("standby-form").addEventListener("submit", (event) => {
  event.preventDefault();
  send({ command: "standby", duration_s: Number(byId("standby-length", HTMLSelectElement).value) });
});
byId("resume").addEventListener("click", () => send({ command: "resume" }));
