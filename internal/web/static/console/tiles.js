// The figures beside the trace.

import { byId, make, setText } from "../common/dom.js";

/** @typedef {import("./feed.js").Update} Update */

const UNKNOWN = "– – –";
const QUALITY_SIGNS = { good: "●●●", degraded: "●●○", unusable: "●○○" };

/** @param {import("./feed.js").Kit} kit */
export function showKit(kit) {
  setText("device", kit.device);
  byId("electrodes").replaceChildren(...kit.electrodes.map((name) => make("li", "", make("strong", "", name), make("span", ""))));
}

/**
 * Shows the present state or, without an update, that none is known.
 * @param {import("./feed.js").Kit | undefined} kit
 * @param {Update | undefined} update
 * @param {string} priority that of the worst active alarm about the patient, or empty
 */
export function showVitals(kit, update, priority) {
  const rateBPM = update?.rate_bpm ?? null;
  setText("rate", rateBPM === null ? UNKNOWN : rateBPM.toFixed(0));
  byId("rate").className = `${rateBPM === null ? "unknown" : ""} ${update ? priority : ""}`.trim();

  const quality = update?.quality;
  setText("quality", quality ? `${QUALITY_SIGNS[quality.level]} ${quality.level}` : UNKNOWN);
  setText("cause", update?.fault || (quality?.cause ?? ""));
  byId("quality").className = quality && quality.level !== "good" ? "trouble" : "";

  kit?.electrodes.forEach((name, i) => {
    let [className, text] = ["on", "✓ on"];
    if (!update || update.fault) [className, text] = ["", "?"];
    else if (update.electrodes_off.includes(name)) [className, text] = ["off", "✕ OFF"];
    else if (name === "RL" && !kit.senses_rl) [className, text] = ["", "not sensed"];
    const item = byId("electrodes").children[i];
    item.className = className;
    if (item.children[1].textContent !== text) item.children[1].textContent = text;
  });
}

/** @param {import("./feed.js").Link | undefined} link */
export function showLink(link) {
  setText("link", link ? (link.linked ? "✓ connected" : "✕ offline") : UNKNOWN);
  byId("link").className = link?.linked === false ? "trouble" : "";
  setText("backlog", link ? `${link.backlog.toLocaleString()} ${link.backlog === 1 ? "message" : "messages"}` : UNKNOWN);
  setText("lost", link ? `${link.drops.samples.toLocaleString()} samples, ${link.drops.durable.toLocaleString()} messages` : UNKNOWN);
  if (link) {
    byId("emulated").hidden = !link.emulated;
    setText("version", `ecgd ${link.version}`);
  }
}
