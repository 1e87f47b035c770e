// One patient's page.

import { byId, setText } from "../common/dom.js";
import { actionButton, actionsFor, askForReport, commandLine } from "./actions.js";
import { causeOf, get, pageOf } from "./api.js";
import { episodeLine, eventLine, historyLine } from "./history.js";
import { follow } from "./list.js";
import { joined } from "./text.js";
import { showTiles } from "./tiles.js";
import { drawTrend } from "./trend.js";

/** @typedef {import("./actions.js").Command} Command */
/**
 * @typedef {object} Chart
 * @property {string} from
 * @property {string} to
 * @property {import("./trend.js").Point[]} trend
 * @property {import("./history.js").Episode[]} episodes
 * @property {import("./history.js").KitEvent[]} events
 * @property {number} missing
 */

const [CHART_EVERY_MS, COMMANDS_SHOWN_MS] = [15_000, 15 * 60_000];
const [ALARMS_AT_ONCE, MOST_ALARMS, MOST_EPISODES] = [50, 10_000, 200];

export class PatientView {
  #subject;
  #ending = new AbortController();
  /** The subject's kit, which is remembered past a discharge so that its answer can be shown. */
  #device = "";
  /** @type {Chart | undefined} */
  #chart;
  /** @type {import("./api.js").Alarm[]} */
  #alarms = [];
  #alarmLimit = ALARMS_AT_ONCE;
  /** What was last seen of the subject's open alarms. */
  #openAlarms = "";
  /** @type {Command[]} */
  #commands = [];
  /** The id of an admission that was asked for here. */
  #admission = "";
  /**
   * The number of the latest request for each part, since answers may overtake each other.
   * @type {Record<string, number>}
   */
  #asked = {};

  /** @param {import("./api.js").Subject} subject */
  constructor(subject) {
    this.#subject = subject;
    setText("name", "patient" in subject ? `Patient ${subject.patient}` : `Kit ${subject.device}, with nobody admitted`);
    // Nothing of the last patient may stay on the page while this one's is on its way.
    for (const id of ["own-tiles", "actions", "commands", "events", "episodes", "history"]) follow(byId(id), [], { build: () => byId(id) });
    for (const id of ["trend-note", "chart-fault"]) setText(id, "");
    byId("trend").hidden = byId("earlier").hidden = true;

    const { signal } = this.#ending;
    byId("span").addEventListener("change", () => this.#loadChart(), { signal });
    byId("report").addEventListener("click", () => this.#chart && askForReport(subject, this.#chart), { signal });
    byId("earlier").addEventListener("click", () => {
      this.#alarmLimit = Math.min(2 * this.#alarmLimit, MOST_ALARMS);
      this.#loadAlarms();
    }, { signal });
    addEventListener("resize", () => this.#drawTrend(), { signal });
    const timers = [
      setInterval(() => this.#loadAll(), CHART_EVERY_MS),
      setInterval(() => this.#commands.some(({ state }) => state === "pending") && this.#loadCommands(), 1000),
    ];
    signal.addEventListener("abort", () => timers.forEach(clearInterval));
    this.#loadChart();
  }

  close() {
    this.#ending.abort();
  }

  /**
   * Takes the ward's tiles at each change, and returns those that it shows.
   * @param {import("./tiles.js").Tile[]} tiles
   */
  follow(tiles) {
    const subject = this.#subject;
    const own = tiles.filter((tile) => ("patient" in subject ? tile.patient === subject.patient : tile.device === subject.device && !tile.patient));
    showTiles(byId("own-tiles"), own);
    const kit = (own.find((tile) => tile.kit?.online) ?? own.find((tile) => tile.kit))?.kit;
    follow(byId("actions"), actionsFor(subject, kit, (command) => this.#sent(command)), {
      key: ({ label }) => label, look: () => joined(kit?.device, kit?.online, kit?.control), build: actionButton,
    });
    if (kit && kit.device !== this.#device) {
      this.#device = kit.device;
      this.#loadCommands();
    }
    const openAlarms = JSON.stringify(own.flatMap((tile) => tile.alarms));
    if (openAlarms !== this.#openAlarms) {
      this.#openAlarms = openAlarms;
      this.#loadAlarms();
    }
    return own;
  }

  /**
   * @template T
   * @param {string} part
   * @param {() => Promise<T>} ask
   * @param {(answer: T) => void} show
   */
  async #load(part, ask, show) {
    const number = (this.#asked[part] = (this.#asked[part] ?? 0) + 1);
    const current = () => !this.#ending.signal.aborted && this.#asked[part] === number;
    try {
      const answer = await ask();
      if (!current()) return;
      setText("chart-fault", "");
      show(answer);
    } catch (error) {
      if (current()) setText("chart-fault", `This history may be out of date: ${causeOf(error)}.`);
    }
  }

  #loadAll() {
    this.#loadChart();
    this.#loadAlarms();
    if (this.#device) this.#loadCommands();
  }

  #loadChart() {
    const hours = Number(byId("span", HTMLSelectElement).value);
    this.#load("chart", async () => {
      /** @type {Chart} */
      const usual = await get("chart", this.#subject); // which says when the data ends
      return hours ? get("chart", { ...this.#subject, from: new Date(Date.parse(usual.to) - 3_600_000 * hours).toISOString(), to: usual.to }) : usual;
    }, (/** @type {Chart} */ chart) => {
      this.#chart = chart;
      this.#drawTrend();
      follow(byId("episodes"), chart.episodes, { build: episodeLine });
      follow(byId("events"), chart.events.filter(({ event }) => event !== "acknowledged"), { build: eventLine });
      setText("trend-note", joined(
        chart.trend.length === 0 ? "Nothing in this span yet: a kit sends its trend each minute" : "Mean and range, in bpm. Unreadable time is shaded, and alarms are marked above",
        chart.missing > 0 && `${chart.missing} of the kit's messages are missing`,
        chart.episodes.length >= MOST_EPISODES && `the latest ${MOST_EPISODES} episodes are listed; the report counts all`));
    });
  }

  #drawTrend() {
    if (!this.#chart) return;
    byId("trend").hidden = false;
    drawTrend(byId("trend", HTMLCanvasElement), byId("trend-box").clientWidth, this.#chart, this.#alarms);
  }

  #loadAlarms() {
    this.#load("alarms", () => get("alarms", { patient: "", ...this.#subject, limit: String(this.#alarmLimit) }), ({ alarms, next }) => {
      this.#alarms = alarms;
      follow(byId("history"), this.#alarms, { build: (alarm) => historyLine(alarm, () => this.#loadAlarms()) });
      byId("earlier").hidden = !next || this.#alarmLimit === MOST_ALARMS;
      this.#drawTrend();
    });
  }

  /** @param {Command} command */
  #sent(command) {
    if (command.command === "admit") this.#admission = command.id;
    this.#showCommands([command, ...this.#commands]);
    this.#loadCommands();
  }

  #loadCommands() {
    this.#load("commands", () => get("commands", { device: this.#device }), ({ commands }) => this.#showCommands(commands));
  }

  /** @param {Command[]} all the kit's, the latest first */
  #showCommands(all) {
    const patient = "patient" in this.#subject ? this.#subject.patient : undefined;
    const wasPending = this.#commands.some(({ state }) => state === "pending");
    this.#commands = all.filter((command) => (command.patient === patient || command.id === this.#admission)
      && Date.now() - Date.parse(command.sent) < COMMANDS_SHOWN_MS).slice(0, 3);
    follow(byId("commands"), this.#commands, { build: commandLine });
    const admitted = this.#commands.find(({ id, state }) => id === this.#admission && state === "done");
    if (admitted) location.hash = pageOf({ device: this.#device, patient: admitted.patient });
    else if (wasPending) this.#loadChart(); // the answer is an event
  }
}
