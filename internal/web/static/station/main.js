// The frame around every view: the feed, the sound and the notices go on whichever is open.

import { byId, make, setText } from "../common/dom.js";
import { Sound } from "../common/sound.js";
import { duration } from "../common/words.js";
import { alarmLine, byUrgency } from "./alarm.js";
import { call, pageOf } from "./api.js";
import { Feed } from "./feed.js";
import { follow } from "./list.js";
import { PatientView } from "./patient.js";
import { showAudit, showPatients } from "./tables.js";
import { joined, nameOf } from "./text.js";
import { showTiles, tilesOf } from "./tiles.js";

/** @typedef {import("./tiles.js").Tile} Tile */

const MOST_ON_BAR = 3;
/** Scrolled further, the page no longer shows where a new alarm appears. */
const TOP_ROW_PX = 60;
const SMALLEST_TILE = { widthPx: 152, heightPx: 50 };
const [FEW_TILES, MANY_TILES] = [6, 48];

const search = byId("search", HTMLInputElement);
const sound = new Sound();
const feed = new Feed(render);
/** @type {PatientView | undefined} */
let patientView;

function render() {
  const tiles = tilesOf(feed);
  const inView = patientView ? patientView.follow(tiles) : byId("ward").hidden ? [] : showWard(tiles);
  const waiting = byUrgency(feed.alarms.values()).filter((alarm) => alarm.waiting);
  showBar(waiting, new Set(scrollY > TOP_ROW_PX ? [] : inView.flatMap((tile) => tile.alarms)));
  showNotices();
  const offline = [...feed.kits.values()].filter((kit) => !kit.online).length;
  setText("counts", feed.loaded ? joined(`${feed.kits.size} ${feed.kits.size === 1 ? "kit" : "kits"}`, offline && `${offline} offline`, waiting.length && `${waiting.length} to acknowledge`) : "");
  document.title = `${feed.stale ? "STALE · " : waiting.length > 0 ? `(${waiting.length}) ` : ""}ecgd station`;
  const worst = waiting[0]?.priority;
  if (sound.audible) sound.announce(worst === "high" ? worst : feed.stale || worst === "medium" ? "medium" : undefined);
}

/** @param {Tile[]} tiles */
function showWard(tiles) {
  const wanted = search.value.trim().toLowerCase();
  const found = tiles.filter((tile) => nameOf(tile).toLowerCase().includes(wanted));
  byId("tiles").dataset.size = found.length <= FEW_TILES ? "few" : found.length > MANY_TILES ? "many" : "some";
  // A large ward is drawn only as far down as it is scrolled, so that an alarm does not wait for a thousand tiles to move.
  const reach = Math.floor(innerWidth / SMALLEST_TILE.widthPx) * Math.ceil((scrollY + innerHeight) / SMALLEST_TILE.heightPx + 1);
  const shown = found.slice(0, Math.max(reach, MANY_TILES));
  showTiles(byId("tiles"), shown);
  byId("empty").hidden = found.length > 0 || !feed.loaded;
  setText("empty", wanted ? "No patient or kit has that name." : "No kit has been heard yet. Each appears with its first message.");
  return shown;
}

/**
 * Shows the station's own alarms, and what sounds but has no tile in view.
 * @param {import("./api.js").Alarm[]} waiting
 * @param {Set<import("./api.js").Alarm>} inView
 */
function showBar(waiting, inView) {
  const own = byUrgency(feed.alarms.values()).filter((alarm) => !alarm.device);
  const others = waiting.filter((alarm) => alarm.device && alarm.priority !== "low" && !inView.has(alarm));
  follow(byId("bar"), [...own.slice(0, MOST_ON_BAR), ...others.slice(0, MOST_ON_BAR)], {
    build(alarm) {
      const whose = make("a", "", nameOf(alarm));
      if (alarm.device) whose.href = pageOf(alarm);
      return alarmLine(alarm, whose);
    },
  });
}

function showNotices() {
  document.body.dataset.state = feed.stale ? "stale" : feed.loaded ? "live" : "connecting";
  byId("stale").hidden = !feed.stale;
  byId("signin").hidden = !feed.signedOut;
  const silence = duration(Math.round(Math.abs(Date.now() - feed.heardMS) / 1000));
  if (feed.stale) setText("stale-text", `This page is out of date and shows no new alarms: ${feed.signedOut ? "you are signed out" : `the station has not answered for ${silence}`}.`);
  byId("muted").hidden = sound.audible;
  byId("no-broker").hidden = feed.stale || feed.health.broker || [...feed.alarms.values()].some((alarm) => alarm.kind === "broker_lost" && alarm.active);
}

function route() {
  const place = new URLSearchParams(location.hash.slice(1));
  const [patient, device] = [place.get("patient"), place.get("device")];
  const view = patient || device ? "patient" : place.has("patients") || place.has("audit") ? "table" : "ward";
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== view;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close(); // it is about whoever was in view
  patientView?.close();
  patientView = patient ? new PatientView({ patient }) : device ? new PatientView({ device }) : undefined;
  if (view === "table") (place.has("audit") ? showAudit : showPatients)();
  render();
}

// Browsers allow sound only after a click or a key, and any will do. The notice goes with the next render,
// so that the page does not shift under that click.
for (const gesture of ["click", "keyup"]) addEventListener(gesture, () => sound.audible || sound.turn(true), { capture: true });
sound.turn(true);
search.addEventListener("input", () => (byId("ward").hidden ? (location.hash = "") : render()));
for (const change of ["scroll", "resize"]) addEventListener(change, render);
addEventListener("hashchange", route);
route();

/** Learns the role, which decides what buttons there are. */
function identify() {
  call("page/me").then(({ name, role, demo }) => {
    document.body.dataset.role = role;
    setText("who", demo ? "Demo: synthetic patients" : `${name}, ${role}`);
    byId("signout").hidden = demo;
  }, () => setTimeout(identify, 2000));
}
identify();
