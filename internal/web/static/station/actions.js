// What a nurse asks of a kit, and what an admin does to a kit or a patient.

import { button, make } from "../common/dom.js";
import { address, post, remove } from "./api.js";
import { ask, input, labelled } from "./form.js";
import { editLimits } from "./limits.js";
import { joined, nameOf, titled, when } from "./text.js";

/** @typedef {import("./api.js").Kit} Kit */
/** @typedef {{id: string, command: string, patient?: string, by: string, sent: string, state: string, cause?: string}} Command */
/** @typedef {{label: string, role: "viewer" | "nurse" | "admin", act: () => void}} Action */

/**
 * @param {import("./api.js").Subject} subject
 * @param {Kit | undefined} kit the subject's
 * @param {(command: Command) => void} onSent
 * @returns {Action[]}
 */
export function actionsFor(subject, kit, onSent) {
  if (!kit) return "patient" in subject ? [{ label: "Erase…", role: "admin", act: () => erase(subject.patient) }] : [];
  const send = async (/** @type {object} */ command) => onSent(await post("commands", { device: kit.device, patient: kit.patient, ...command }));
  /** @type {Action[]} */
  const actions = kit.disabled ? [{ label: "Limits…", role: "viewer", act: () => editLimits(kit, send) }] : [];
  if (!kit.online) return [...actions, { label: "Retire the kit…", role: "admin", act: () => retire(kit) }];
  if (!kit.control) return actions;
  return [
    kit.patient ? { label: "Discharge…", role: "nurse", act: () => discharge(kit, send) } : { label: "Admit…", role: "nurse", act: () => admit(kit, send) },
    kit.standby
      ? { label: "Resume…", role: "nurse", act: () => ask(`End the standby of ${nameOf(kit)}`, [], "Resume", () => send({ command: "resume" })) }
      : { label: "Standby…", role: "nurse", act: () => standby(kit, send) },
    ...actions,
  ];
}

/** @param {Action} action */
export function actionButton({ label, role, act }) {
  const element = button(label, act);
  element.className = `for-${role}`;
  return element;
}

/** @typedef {(command: object) => Promise<void>} Send */

/** @type {(kit: Kit, send: Send) => void} */
function admit(kit, send) {
  const id = input({ required: true, maxLength: 128, autocomplete: "off" });
  ask(`Admit a patient to ${kit.device}`, [labelled("Patient ID", id)], "Admit", () => send({ command: "admit", patient: id.value.trim() }));
}

/** @type {(kit: Kit, send: Send) => void} */
function discharge(kit, send) {
  const raw = input({ type: "checkbox" });
  ask(`Discharge ${nameOf(kit)}`, [make("p", "", "Their alarms end, and the kit forgets their limits."), labelled("Erase their raw ECG on the kit", raw)],
    "Discharge", () => send({ command: "discharge", erase: raw.checked }));
}

/** @type {(kit: Kit, send: Send) => void} */
function standby(kit, send) {
  const minutes = input({ type: "number", required: true, min: "1", max: "1440", value: "20" });
  ask(`Standby for ${nameOf(kit)}`, [make("p", "", "Meanwhile a missing or poor signal raises no alarm."), labelled("Minutes", minutes)],
    "Start standby", () => send({ command: "standby", duration_s: 60 * minutes.valueAsNumber }));
}

/** @param {Kit} kit */
function retire(kit) {
  ask(`Retire ${kit.device}`, [make("p", "", "It leaves the ward until it is heard again. What it has sent is kept.")], "Retire", async () => {
    await remove("kits", { device: kit.device });
    location.hash = "";
  });
}

/** @param {string} patient */
function erase(patient) {
  const again = input({ required: true, autocomplete: "off" });
  ask(`Erase ${patient}`, [make("p", "", "All their alarms, strips and trends are deleted for good."), labelled("Type the ID to confirm", again)], "Erase", async () => {
    if (again.value !== patient) throw new Error("that is not the patient's ID");
    await remove("patients", { patient });
    location.hash = "patients";
  });
}

/**
 * @param {import("./api.js").Subject} subject
 * @param {{from: string, to: string}} span what is in view
 */
export function askForReport(subject, span) {
  const [from, to] = [Date.parse(span.from), Date.parse(span.to) + 59_999].map((ms) => input({
    type: "datetime-local", required: true, value: new Date(ms - 60_000 * new Date(ms).getTimezoneOffset()).toISOString().slice(0, 16),
  }));
  ask("Holter report", [labelled("From", from), labelled("To", to)], "Open", () => {
    if (to.value <= from.value) throw new Error("the end must be after the start");
    const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    open(address("report", { ...subject, from: new Date(from.value).toISOString(), to: new Date(to.value).toISOString(), zone }), "_blank", "noopener");
  });
}

/** @type {Record<string, string>} */
const OUTCOMES = { pending: "pending, until the kit answers", done: "done", refused: "refused", unanswered: "the kit has not answered" };

/** @param {Command} command */
export function commandLine({ command, by, sent, state, cause }) {
  return make("li", state === "done" ? "faint" : "trouble", `${titled(command)}: `, joined(OUTCOMES[state], cause, `${by}, ${when(sent)}`));
}
