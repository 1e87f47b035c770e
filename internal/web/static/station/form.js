// A question in a dialog.

import { button, make } from "../common/dom.js";
import { causeOf } from "./api.js";

/**
 * Asks, and closes once submit has succeeded. If it fails, the dialog says why and keeps what was typed.
 * @param {string} title
 * @param {(Node | string)[]} fields
 * @param {string} verb
 * @param {() => unknown} submit
 */
export function ask(title, fields, verb, submit) {
  const [fault, confirm] = [make("p", "trouble"), make("button", "primary", verb)];
  fault.role = "alert";
  const form = make("form", "question", make("h2", "", title), ...fields, fault, make("div", "buttons", button("Cancel", () => dialog.close()), confirm));
  const dialog = make("dialog", "", form);
  dialog.ariaLabel = title;
  dialog.addEventListener("close", () => dialog.remove());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await submit();
      dialog.close();
    } catch (error) {
      fault.textContent = `Not done: ${causeOf(error)}.`;
    }
    confirm.disabled = false;
  });
  document.body.append(dialog);
  dialog.showModal();
}

/**
 * @param {Record<string, string | number | boolean>} properties
 * @returns {HTMLInputElement}
 */
export const input = (properties) => Object.assign(make("input", ""), properties);

/**
 * @param {string} text
 * @param {HTMLElement} control
 */
export const labelled = (text, control) => make("label", "", make("span", "", text), control);

/**
 * @param {[value: string, text: string][]} options
 * @param {string} value
 */
export function choice(options, value) {
  return make("select", "", ...options.map(([each, text]) => new Option(text, each, false, each === value)));
}
