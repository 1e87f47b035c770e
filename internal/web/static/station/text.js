const TIME = new Intl.DateTimeFormat([], { timeStyle: "medium", hourCycle: "h23" });
const DAY = new Intl.DateTimeFormat([], { day: "numeric", month: "short" });

/** @param {string | number} at */
export const timeOf = (at) => TIME.format(new Date(at));

/** @param {string | number} at */
export const dayOf = (at) => DAY.format(new Date(at));

/**
 * Writes a time, with its day unless that is today.
 * @param {string | number} at
 */
export function when(at) {
  return new Date(at).toDateString() === new Date().toDateString() ? timeOf(at) : `${dayOf(at)} ${timeOf(at)}`;
}

/** @param {string} name such as lead_off */
export const spaced = (name) => String(name).replaceAll("_", " ").replace("pvcs", "PVCs").replace(/^r on t\b/, "R on T");

/** @param {string} name */
export const titled = (name) => spaced(name).replace(/^./, (first) => first.toUpperCase());

/** @param {unknown[]} parts of which the empty ones are left out */
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** @param {{device: string, patient?: string}} of */
export const nameOf = ({ device, patient }) => (device ? joined(patient, device) : "The station");
