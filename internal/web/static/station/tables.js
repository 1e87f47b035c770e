// The list of patients, and the audit log.

import { byId, make, setText } from "../common/dom.js";
import { causeOf, get, pageOf } from "./api.js";
import { spaced, when } from "./text.js";

/** @typedef {(Node | string)[]} Row */

/**
 * @param {string} title
 * @param {string[]} columns
 * @param {(before?: number) => Promise<{rows: Row[], next?: number}>} load
 */
function showTable(title, columns, load) {
  const [place, more] = [location.hash, byId("table-more")];
  setText("table-title", title);
  byId("table-head").replaceChildren(make("tr", "", ...columns.map((column) => make("th", "", column))));
  byId("table-body").replaceChildren();
  const extend = (/** @type {number | undefined} */ before) => {
    more.hidden = true;
    load(before).then(({ rows, next }) => {
      if (location.hash !== place) return;
      for (const row of rows) byId("table-body").append(make("tr", "", ...row.map((cell) => make("td", "", cell))));
      [more.hidden, more.onclick] = [!next, () => extend(next)];
    }, (error) => setText("table-title", `${title}: ${causeOf(error)}`));
  };
  extend(undefined);
}

export function showPatients() {
  showTable("Patients, present and past", ["Patient", "Kit"], async () => {
    /** @type {{patients: {patient: string, device: string}[]}} */
    const { patients } = await get("patients");
    return { rows: patients.map((stay) => [Object.assign(make("a", "", stay.patient), { href: pageOf(stay) }), stay.device]) };
  });
}

export function showAudit() {
  showTable("Audit log", ["Time", "Who", "From", "Action", "Patient", "Kit", "Detail"], async (before) => {
    /** @type {{entries: Record<string, string>[], next?: number}} */
    const { entries, next } = await get("audit", before ? { before: String(before) } : {});
    return { next, rows: entries.map(({ time, who, address = "", action, patient = "", device = "", detail = "" }) => [when(time), who, address, spaced(action), patient, device, detail]) };
  });
}
