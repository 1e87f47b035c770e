// A kit's alarm limits. The form follows what the kit publishes, so it also fits kinds that this page does not know.

import { make } from "../common/dom.js";
import { causeOf, get } from "./api.js";
import { ask, choice, input, labelled } from "./form.js";
import { nameOf, spaced, titled } from "./text.js";

/** @typedef {string | number | boolean} Value */

/**
 * @param {import("./api.js").Kit} kit
 * @param {import("./actions.js").Send} send
 */
export async function editLimits(kit, send) {
  const title = `Alarm limits of ${nameOf(kit)}`;
  /** @type {{alarms: Record<string, Record<string, Value>>, overridden?: string[]}} */
  let settings;
  try {
    settings = await get("settings", { device: kit.device });
  } catch (error) {
    return ask(title, [`They are not known: ${causeOf(error)}.`], "Close", () => {});
  }
  /** @type {{kind: string, key: string, before: Value, read: () => Value}[]} */
  const fields = [];
  const rows = Object.entries(settings.alarms ?? {}).map(([kind, { enabled, priority, ...limits }]) => {
    const row = make("fieldset", "", make("legend", "", titled(kind)));
    for (const [key, before] of Object.entries({ enabled, priority, ...limits })) {
      const { control, read } = controlFor(key, before);
      fields.push({ kind, key, before, read });
      row.append(labelled(spaced(key) + (settings.overridden?.includes(`alarms.${kind}.${key}`) ? " (this patient's)" : ""), control));
    }
    return row;
  });
  const all = make("fieldset", "limits", ...rows);
  all.disabled = !kit.control || !kit.online || document.body.dataset.role === "viewer";
  if (all.disabled) return ask(title, [all], "Close", () => {});
  ask(title, [all], "Send to the kit", () => {
    /** @type {Record<string, Record<string, Value>>} */
    const alarms = {};
    for (const { kind, key, before, read } of fields) if (read() !== before) alarms[kind] = { ...alarms[kind], [key]: read() };
    if (Object.keys(alarms).length === 0) throw new Error("nothing was changed");
    return send({ command: "set_limits", alarms });
  });
}

/**
 * @param {string} key
 * @param {Value} value
 * @returns {{control: HTMLElement, read: () => Value}}
 */
function controlFor(key, value) {
  if (key === "priority") {
    const control = choice([["high", "high"], ["medium", "medium"], ["low", "low"]], String(value));
    return { control, read: () => control.value };
  }
  if (typeof value === "boolean") {
    const control = input({ type: "checkbox", checked: value });
    return { control, read: () => control.checked };
  }
  const control = input({ type: typeof value === "number" ? "number" : "text", step: "any", required: true, value: String(value) });
  return { control, read: () => (typeof value === "number" ? control.valueAsNumber : control.value) };
}
