// A tile for each kit.

import { make } from "../common/dom.js";
import { duration } from "../common/words.js";
import { alarmLine, byUrgency, urgencyOf } from "./alarm.js";
import { pageOf } from "./api.js";
import { follow } from "./list.js";
import { joined, spaced, when } from "./text.js";

/** @typedef {import("./api.js").Kit} Kit */
/** @typedef {{device: string, patient: string, kit?: Kit, alarms: import("./api.js").Alarm[]}} Tile */

const MOST_LINES = 3;
/**
 * The feed replaces a kit that has changed, so the others need no work.
 * @type {WeakMap<HTMLElement, Kit | undefined>}
 */
const shownKits = new WeakMap();
const collator = new Intl.Collator([], { numeric: true });

/**
 * Returns the tiles, the most urgent first. An alarm of a kit's earlier patient gets its own, under their name.
 * @param {import("./feed.js").Feed} feed
 */
export function tilesOf(feed) {
  /** @type {Map<string, Tile>} */
  const tiles = new Map();
  for (const kit of feed.kits.values()) tiles.set(keyOf(kit), { device: kit.device, patient: kit.patient ?? "", kit, alarms: [] });
  for (const alarm of byUrgency(feed.alarms.values()).filter(({ device }) => device)) {
    const tile = tiles.get(keyOf(alarm)) ?? { device: alarm.device, patient: alarm.patient ?? "", alarms: [] };
    tile.alarms.push(alarm);
    tiles.set(keyOf(alarm), tile);
  }
  return [...tiles.values()].sort((a, b) => rankOf(b) - rankOf(a) || collator.compare(a.device, b.device));
}

/** @param {{device: string, patient?: string}} of */
const keyOf = ({ device, patient = "" }) => `${device}/${patient}`;

/** @param {Tile} tile */
function rankOf({ kit, alarms }) {
  if (alarms.length > 0 || !kit) return urgencyOf(alarms[0]);
  return kit.discharged ? -1 : !kit.online ? 2 : Number(Boolean(kit.standby));
}

/**
 * @param {HTMLElement} parent
 * @param {Tile[]} tiles
 */
export function showTiles(parent, tiles) {
  follow(parent, tiles, { key: keyOf, look: ({ kit, alarms }) => JSON.stringify([kit?.disabled, kit?.discharged, alarms]), build, update });
}

/** @param {Tile} tile */
function build({ device, patient, kit, alarms }) {
  const link = make("a", "", make("strong", "", patient || device), make("small", "", patient ? device : kit?.discharged ? "discharged" : "nobody admitted"));
  link.href = pageOf({ device, patient });
  link.title = joined(patient, device);
  const element = make("li", `tile ${alarms[0]?.priority ?? ""}`, make("div", "head", link, make("span", "rate")), make("p", "state"));
  if (kit?.disabled?.length) element.append(make("p", "disabled", `Alarms off: ${kit.disabled.map(spaced).join(", ")}`));
  if (alarms.length === 0) return element;
  // What waits is never the part that is left out.
  const shown = new Set([...alarms.filter((alarm) => alarm.waiting), ...alarms].slice(0, MOST_LINES - 1)).add(alarms[0]);
  for (const alarm of alarms) if (shown.size < MOST_LINES) shown.add(alarm);
  element.append(make("ul", "", ...alarms.filter((alarm) => shown.has(alarm)).map((alarm) => alarmLine(alarm))));
  if (alarms.length > shown.size) element.append(make("p", "faint", `and ${alarms.length - shown.size} more`));
  return element;
}

/**
 * @param {HTMLElement} element
 * @param {Tile} tile
 */
function update(element, { kit }) {
  if (kit && shownKits.get(element) === kit) return;
  shownKits.set(element, kit);
  const [rate, state] = [element.children[0].children[1], element.children[1]];
  const [text, tone] = stateOf(kit);
  const figure = typeof kit?.rate_bpm === "number" ? String(Math.round(kit.rate_bpm)) : "–";
  if (rate.textContent !== figure) rate.textContent = figure;
  if (state.textContent !== text) [state.textContent, element.dataset.tone] = [text, tone];
}

/**
 * @param {Kit} [kit]
 * @returns {[string, "well" | "doubt" | "standby" | "gone"]}
 */
function stateOf(kit) {
  if (!kit) return ["No longer on this kit", "gone"];
  if (kit.age_s === null) return ["No data yet", "gone"];
  if (!kit.online) return [`No data for ${duration(kit.age_s)}`, "gone"];
  const age = joined(kit.age_s > 0 ? `${duration(kit.age_s)} old` : "live", kit.backlog > 100 && "catching up", kit.emulated && "emulated");
  if (kit.standby) return [joined(`Standby until ${when(kit.standby.until)}`, age), "standby"];
  const signal = kit.electrodes_off?.length ? `${kit.electrodes_off.join(", ")} off` : kit.quality ? `Signal ${kit.quality}${kit.cause ? `: ${kit.cause}` : ""}` : "No vitals";
  const well = kit.quality === "good" && kit.alarms_known && kit.age_s === 0 && !kit.electrodes_off?.length;
  return [joined(signal, !kit.alarms_known && "alarms not yet known", age), well ? "well" : "doubt"];
}
