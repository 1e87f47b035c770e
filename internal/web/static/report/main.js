import { byId, make, setText } from "../common/dom.js";
import { clock } from "../common/words.js";
import { isComparison, report } from "./data.js";
import { span } from "./figures.js";
import { showGalleries } from "./galleries.js";
import { showOverview } from "./overview.js";
import { showPeriods } from "./periods.js";
import { showTables } from "./tables.js";
import { inFull, knowsTimeOfDay } from "./time.js";
import { startViewer } from "./viewer.js";

const [{ whole }] = report.analyses;

document.title = `${report.name} · Holter report`;
setText("name", report.name);
setText("version", report.version);
// The foot of each printed page says whose it is.
document.documentElement.style.setProperty("--whose", `"${CSS.escape([report.name, ...(knowsTimeOfDay ? [inFull(0)] : [])].join(" · "))}"`);

const facts = [
  ...(knowsTimeOfDay ? [["From", inFull(0)], ["To", inFull(report.length_s)]] : [["Start", "not recorded; times count from it"]]),
  ["Length", report.signal ? clock(Math.round(report.length_s)) : span(report.length_s)],
  ...report.facts,
];
if (report.reference_fault) facts.push(["Labels cannot be read", report.reference_fault]);
if (whole.unsynced_s > 0) facts.push(["Times may be wrong", `the kit's clock was not synchronised for ${span(whole.unsynced_s)}`]);
if (whole.without_episodes_s > 0) facts.push(["Singles, couplets, runs and pauses", `not counted by the kit for ${span(whole.without_episodes_s)}`]);
byId("facts").append(...facts.map(([term, value]) => make("div", "", make("dt", "", term), make("dd", "", value))));

document.body.classList.toggle("compared", isComparison);
document.body.classList.toggle("labelled", report.reference !== null);
document.body.classList.toggle("recording", report.signal !== null);
showTables();
showPeriods();
showOverview();
addEventListener("resize", () => showOverview());
await Promise.all([report.signal && startViewer(), showGalleries()]);
document.body.ariaBusy = "false";
