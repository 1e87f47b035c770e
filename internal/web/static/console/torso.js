// The drawing that shows which electrode to press back on.

import { byId, make } from "../common/dom.js";

/**
 * Where each electrode sits in the drawing, which faces the viewer, and in words.
 * @type {Record<string, [number, number, string]>}
 */
const PLACES = {
  RA: [62, 66, "below the right collarbone"],
  LA: [138, 66, "below the left collarbone"],
  RL: [68, 178, "low on the right side of the belly"],
  LL: [132, 178, "low on the left side of the belly"],
  V1: [92, 102, "just right of the breastbone"],
  V2: [108, 102, "just left of the breastbone"],
  V3: [116, 114, "between V2 and V4"],
  V4: [125, 126, "below the left nipple"],
  V5: [138, 127, "on the left ribs, below the front of the armpit"],
  V6: [150, 127, "on the left side, below the armpit"],
};

let drawnFor = "";

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}

/**
 * @param {string[]} electrodes all of the cable's
 * @param {string[]} off
 */
export function showTorso(electrodes, off) {
  if (drawnFor === `${electrodes};${off}`) return;
  drawnFor = `${electrodes};${off}`;
  byId("torso").hidden = off.length === 0;
  const dot = (/** @type {string} */ name, /** @type {number} */ r) => shape("circle", { cx: PLACES[name][0], cy: PLACES[name][1], r, class: off.includes(name) ? "off" : "on" });
  // Six chest electrodes lie too close for each to hold its name.
  const named = off.filter((name) => !name.startsWith("V") || off.filter((other) => other.startsWith("V")).length < 3);
  byId("torso-electrodes", SVGElement).replaceChildren(
    ...electrodes.filter((name) => !named.includes(name)).map((name) => dot(name, 5)),
    ...named.flatMap((name) => [dot(name, 14), shape("text", { x: PLACES[name][0], y: PLACES[name][1] + 5 }, name)]));
  byId("torso-steps").replaceChildren(...off.map((name) => make("li", "", make("strong", "", name), ` ${PLACES[name][2]}`)));
}
