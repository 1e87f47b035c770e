import { byId, setText } from "../common/dom.js";
import { clock, duration, PRIORITY_MARKS } from "../common/words.js";
import { activeOf, showAlarms } from "./alarms.js";
import { Feed, STALE_AFTER_MS } from "./feed.js";
import { History } from "./history.js";
import { Sound } from "../common/sound.js";
import { Sweep } from "./sweep.js";
import { showKit, showLink, showVitals } from "./tiles.js";
import { detectorRows, ecgRows } from "./views.js";

const REFRESH_MS = 250;
/** Half the usual rate of a screen is smooth enough, and spares a phone's battery. */
const MIN_FRAME_MS = 30;

const feed = new Feed();
const sound = new Sound();
const sweep = new Sweep(byId("sweep"), byId("grid", HTMLCanvasElement), byId("trace", HTMLCanvasElement));
const gain = byId("gain", HTMLSelectElement);

/**
 * All that the daemon has said of its present stream.
 * @type {{kit: import("./feed.js").Kit, history: History, alarms: import("./feed.js").ListedAlarm[],
 *   link?: import("./feed.js").Link, update: import("./feed.js").Update} | undefined}
 */
let stream;
// These follow the wall clock, which unlike the page's own goes on while a phone sleeps.
let heardAtMS = Date.now();
let signalAtMS = Date.now();

/** @type {import("./feed.js").Listener} */
function receive(update, sentAtMS) {
  if (update.kit && update.kit.stream !== stream?.kit.stream) {
    stream = { kit: update.kit, history: new History(update.kit.leads), alarms: [], update };
    showKit(update.kit);
  }
  if (!stream) return;
  heardAtMS = sentAtMS;
  if (update.signal && update.frames.length > 0) signalAtMS = heardAtMS;
  for (const frame of update.frames) stream.history.add(frame);
  stream.update = update;
  stream.link = update.link ?? stream.link;
  if (update.alarms) showAlarms((stream.alarms = update.alarms));
  refresh();
}

function refresh() {
  const heard = Math.abs(Date.now() - heardAtMS) < STALE_AFTER_MS;
  const current = heard && stream?.update.signal ? stream.update : undefined;
  const starting = !current && heard && !stream?.update.offset_s;
  const stale = !current && !starting;
  document.body.dataset.state = current ? "live" : stale ? "stale" : "starting";
  if (stale) {
    setText("stale-cause", heard ? "The kit answers, but analyses no signal." : feed.trouble || "The kit does not answer.");
    setText("stale-age", stream ? `What you see is ${duration(Math.ceil((Date.now() - signalAtMS) / 1000))} old.` : "");
  }
  setText("calm", current?.judged ? "No active alarm" : "Reading the signal: alarms are not yet known");
  showVitals(stream?.kit, current);
  showLink(heard ? stream?.link : undefined);
  setText("elapsed", stream ? `running ${clock(stream.update.offset_s)}` : "");
  setText("time", new Date().toLocaleTimeString([], { hourCycle: "h23" }));

  const active = activeOf(stream?.alarms ?? []);
  const headline = stale ? "NO DATA" : active.length > 0 && `${PRIORITY_MARKS[active[0].priority]} ${active[0].title}`;
  document.title = [headline, stream?.kit.device, "ecgd"].filter(Boolean).join(" · ");
  sound.announce(active.find((alarm) => !alarm.acknowledged)?.priority ?? (stale ? "medium" : undefined));
}

function showView() {
  const view = location.hash === "#detector" ? "detector" : "ecg";
  for (const name of ["ecg", "detector"]) byId(`view-${name}`).ariaCurrent = String(name === view);
  document.body.dataset.view = view;
  feed.askForInsides(view === "detector");
}

let paintedAtMS = 0;

/** @param {number} nowMS */
function paint(nowMS) {
  requestAnimationFrame(paint);
  if (!stream || nowMS - paintedAtMS < MIN_FRAME_MS) return;
  paintedAtMS = nowMS;
  const rowsOf = document.body.dataset.view === "detector" ? detectorRows : ecgRows;
  sweep.draw(stream.history, rowsOf(stream.history, Number(gain.value)), nowMS);
}

byId("sound").addEventListener("click", () => {
  const on = byId("sound").ariaPressed !== "true";
  byId("sound").ariaPressed = String(on);
  setText("sound", on ? "Sound on" : "Sound off");
  sound.turn(on);
});
addEventListener("hashchange", showView);
document.addEventListener("visibilitychange", refresh);
setInterval(refresh, REFRESH_MS);
requestAnimationFrame(paint);
showView();
feed.follow(receive);
