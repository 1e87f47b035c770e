// Which leads are shown. The choice is the browser's, and outlasts the page.

import { byId, make } from "../common/dom.js";

const STORED_AS = "ecgd hidden leads";
/** The order of a twelve-lead ECG. */
const LIMB_ORDER = ["I", "II", "III", "aVR", "aVL", "aVF"];

const hidden = new Set(recall());

function recall() {
  try {
    return localStorage.getItem(STORED_AS)?.split(",") ?? [];
  } catch {
    return []; // the browser keeps nothing
  }
}

function remember() {
  try {
    localStorage.setItem(STORED_AS, [...hidden].join());
  } catch {
    // The choice then lasts as long as the page.
  }
}

/** @param {string} name */
const rankOf = (name) => (LIMB_ORDER.includes(name) ? LIMB_ORDER.indexOf(name) : LIMB_ORDER.length);

/**
 * Returns the leads to draw, in order. If none of the chosen has a signal, one that has joins them.
 * @param {import("./history.js").History} history
 */
export function shownLeads({ leads }) {
  const live = leads.filter(({ track }) => !Number.isNaN(track.at(track.end - 1)));
  const standIn = live.every(({ name }) => hidden.has(name)) ? live[0] : undefined;
  return leads.filter((lead) => !hidden.has(lead.name) || lead === standIn).sort((a, b) => rankOf(a.name) - rankOf(b.name));
}

/** @param {string[]} names */
export function offerLeads(names) {
  if (names.every((name) => hidden.has(name))) hidden.clear();
  byId("lead-choices").replaceChildren(...[...names].sort((a, b) => rankOf(a) - rankOf(b)).map((name) => {
    const box = Object.assign(make("input", ""), { type: "checkbox", checked: !hidden.has(name) });
    box.addEventListener("change", () => {
      if (names.every((other) => other === name || hidden.has(other))) box.checked = true; // the last one stays
      if (box.checked) hidden.delete(name);
      else hidden.add(name);
      remember();
    });
    return make("label", "", box, name);
  }));
}
