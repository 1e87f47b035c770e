import { byId, setText } from "../common/dom.js";
import { Sound } from "../common/sound.js";
import { clock, duration, PRIORITY_MARKS } from "../common/words.js";
import { onTheBar, showAlarms, showFigures } from "./alarms.js";
import { rateLimits, showPatient, showSettings, showStandby } from "./care.js";
import { Feed, STALE_AFTER_MS } from "./feed.js";
import { freeze } from "./freeze.js";
import { History } from "./history.js";
import { offerLeads, shownLeads } from "./leads.js";
import { closeRecording } from "./recording.js";
import { Sweep } from "./sweep.js";
import { showKit, showLink, showVitals } from "./tiles.js";
import { showTorso } from "./torso.js";
import { showTrend } from "./trend.js";
import { detectorRows, ecgRows } from "./views.js";

/** @typedef {import("./feed.js").ListedAlarm} Alarm */

const REFRESH_MS = 250;
/** Half the usual rate of a screen is smooth enough, and spares a phone's battery. */
const MIN_FRAME_MS = 30;

const feed = new Feed();
const sound = new Sound();
const sweep = new Sweep(byId("sweep"), byId("grid", HTMLCanvasElement), byId("trace", HTMLCanvasElement));
const gain = byId("gain", HTMLSelectElement);

/**
 * All that the daemon has said of its present stream.
 * @type {{kit: import("./feed.js").Kit, history: History, alarms: Alarm[], bar: Alarm[], trend: import("./feed.js").TrendPoint[],
 *   link?: import("./feed.js").Link, update: import("./feed.js").Update} | undefined}
 */
let stream;
/** @type {import("./feed.js").Settings | undefined} */
let settings;
// These follow the wall clock, which unlike the page's own goes on while a phone sleeps.
let heardAtMS = Date.now();
let signalAtMS = Date.now();

/** @type {import("./feed.js").Listener} */
function receive(update, sentAtMS) {
  if (update.kit && update.kit.stream !== stream?.kit.stream) {
    stream = { kit: update.kit, history: new History(update.kit.leads), alarms: [], bar: [], trend: [], update };
    showKit(update.kit);
    showPatient(update.kit);
    offerLeads(update.kit.leads);
    closeRecording();
  }
  if (!stream) return;
  heardAtMS = sentAtMS;
  if (update.signal && update.frames.length > 0) signalAtMS = heardAtMS;
  for (const frame of update.frames) stream.history.add(frame);
  stream.update = update;
  stream.link = update.link ?? stream.link;
  stream.trend = update.trend ?? stream.trend;
  if (update.settings) showSettings(stream.kit, (settings = update.settings));
  if (update.alarms) {
    const known = stream.alarms.map((alarm) => alarm.id);
    [stream.alarms, stream.bar] = [update.alarms, onTheBar(update.alarms, stream.kit)];
    showAlarms(stream.alarms, stream.bar);
    if (stream.bar.some((alarm) => alarm.priority === "high" && !known.includes(alarm.id))) closeRecording(); // old ECG must not cover an emergency
  }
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
  const bar = stream?.bar ?? [];
  showFigures(bar, current, settings);
  showStandby(current);
  showVitals(stream?.kit, current, bar.find((alarm) => !alarm.technical && !alarm.latched)?.priority ?? "");
  showTorso(stream?.kit.electrodes ?? [], current && !current.standby && !current.fault ? current.electrodes_off : []);
  if (stream) showTrend(stream.trend, stream.alarms, rateLimits(settings).filter((bpm) => bpm !== undefined), Date.parse(stream.update.time));
  showLink(heard ? stream?.link : undefined);
  setText("elapsed", stream ? `running ${clock(stream.update.offset_s)}` : "");
  setText("time", new Date().toLocaleTimeString([], { hourCycle: "h23" }));

  const headline = stale ? "NO DATA" : bar.length > 0 ? `${PRIORITY_MARKS[bar[0].priority]} ${bar[0].title}` : current?.standby && "STANDBY";
  document.title = [headline, stream?.kit.device, "ecgd"].filter(Boolean).join(" · ");
  sound.announce(bar.find((alarm) => !alarm.acknowledged)?.priority ?? (stale ? "medium" : undefined));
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
  const rows = (document.body.dataset.view === "detector" ? detectorRows : ecgRows)(stream.history, Number(gain.value));
  byId("sweep").style.setProperty("--rows", String(rows.length));
  sweep.draw(stream.history, rows, nowMS);
}

byId("sound").addEventListener("click", () => {
  const on = byId("sound").ariaPressed !== "true";
  byId("sound").ariaPressed = String(on);
  setText("sound", on ? "Sound on" : "Sound off");
  sound.turn(on);
});
byId("freeze").addEventListener("click", () => {
  if (stream?.history.end) freeze(stream.history, shownLeads(stream.history), Number(gain.value), stream.update);
});
addEventListener("hashchange", showView);
document.addEventListener("visibilitychange", refresh);
setInterval(refresh, REFRESH_MS);
requestAnimationFrame(paint);
showView();
feed.follow(receive);
