// The ECG viewer, which the overview and every finding can send to their time.

import { byId, setText } from "../common/dom.js";
import { drawStrip, secondsIn } from "../common/strip.js";
import { clock } from "../common/words.js";
import { beatsOf, lanesOf, report, spansOf } from "./data.js";
import { hasChunkAt, readECG } from "./ecg.js";
import { offsetAt, showOverview } from "./overview.js";
import { keepDrawn, PAPER_PX } from "./print.js";
import { knowsTimeOfDay, timeOf, when } from "./time.js";

const paper = byId("paper", HTMLCanvasElement);
const overview = byId("overview", HTMLCanvasElement);
const position = byId("position", HTMLInputElement);
const gain = byId("gain", HTMLSelectElement);

/** @typedef {import("../common/strip.js").Mark} Mark */

/** @type {{fromS: number, marks: Mark[]}} */
let view = { fromS: 0, marks: [] };

function widthPx() {
  return byId("viewer").clientWidth;
}

function lengthS() {
  return secondsIn(widthPx());
}

/**
 * @param {number} start
 * @param {Mark[]} marks
 */
async function show(start, marks = view.marks) {
  const fromS = Math.max(Math.min(Math.round(5 * start), Math.ceil(5 * (report.length_s - lengthS()))) / 5, 0);
  const toS = fromS + lengthS();
  const asked = (view = { fromS, marks });
  position.value = clock(fromS);
  position.setCustomValidity("");
  byId("earlier", HTMLButtonElement).disabled = fromS === 0;
  byId("later", HTMLButtonElement).disabled = toS >= report.length_s;
  setText("when", knowsTimeOfDay ? `after the start: ${when(fromS)}` : "");
  byId("ecg").classList.toggle("on-screen", fromS === 0); // it is printed once someone has chosen a stretch
  showOverview({ fromS, toS });

  const printedToS = fromS + secondsIn(PAPER_PX);
  const leads = await readECG(fromS, Math.max(toS, printedToS));
  if (view !== asked) return;
  const [first] = report.analyses;
  const points = beatsOf(first.beats, fromS, Math.max(toS, printedToS)).flatMap((beat) => beat.points);
  const rows = leads.flatMap(({ name, raw, filtered }) => [
    { label: `${name}, raw`, ink: "raw", ...raw },
    { label: `${name}, filtered`, points, ...filtered },
  ]);
  keepDrawn(paper, widthPx(), (medium) => {
    const untilS = medium.paper ? printedToS : toS;
    drawStrip(paper, {
      fromS, toS: untilS, rows, marks, lanes: lanesOf(fromS, untilS), noise: spansOf(first), mmPerMV: Number(gain.value), density: medium.density, timeLabel: timeOf,
    });
  });
  setText("absent", [fromS, toS].every(hasChunkAt) ? "" : "The report does not hold all of this stretch: of a long recording it keeps the start and the findings.");
  paper.ariaLabel = `The ECG from ${timeOf(fromS)} to ${timeOf(toS)}`;
}

/**
 * Brings the viewer into sight, around a finding.
 * @param {number} offsetS
 * @param {Mark[]} marks
 */
export function visit(offsetS, marks) {
  show(offsetS - lengthS() / 2, marks);
  byId("ecg").scrollIntoView();
}

export function startViewer() {
  const turn = (/** @type {number} */ pages) => show(view.fromS + pages * Math.floor(lengthS()));
  byId("earlier").addEventListener("click", () => turn(-1));
  byId("later").addEventListener("click", () => turn(1));
  paper.addEventListener("keydown", ({ key }) => (key === "ArrowLeft" || key === "ArrowRight") && turn(key === "ArrowLeft" ? -1 : 1));
  gain.addEventListener("change", () => show(view.fromS));
  overview.addEventListener("click", (event) => {
    show(offsetAt(event.offsetX, overview.clientWidth) - lengthS() / 2, []);
    paper.scrollIntoView({ block: "nearest" });
  });
  position.addEventListener("change", () => {
    if (/^\d+(:\d+){0,2}(\.\d+)?$/.test(position.value.trim())) {
      show(position.value.split(":").reduce((seconds, part) => 60 * seconds + Number(part), 0), []);
    } else {
      position.setCustomValidity("Write h:mm:ss, m:ss or seconds.");
      position.reportValidity();
    }
  });
  let drawnPx = widthPx();
  addEventListener("resize", () => drawnPx !== (drawnPx = widthPx()) && show(view.fromS));
  return show(0);
}
