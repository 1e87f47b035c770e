// The ward as the station last told it.

import { call, Refusal } from "./api.js";

/** The station sends something every second. */
const STALE_AFTER_MS = 5000;

export class Feed {
  /** @type {Map<string, import("./api.js").Kit>} */
  kits = new Map();
  /** @type {Map<string, import("./api.js").Alarm>} */
  alarms = new Map();
  health = { broker: true };
  loaded = false;
  signedOut = false;
  /** By the wall clock, which unlike performance.now goes on while a laptop sleeps. */
  heardMS = Date.now();
  #openedMS = 0;
  /** @type {EventSource | undefined} */
  #source;
  /** Events that have piled up are drawn once. Unlike a timer, a message is not held back in a hidden tab. */
  #channel = new MessageChannel();
  #changed = false;

  /** @param {() => void} onChange is also called every second */
  constructor(onChange) {
    this.#channel.port2.onmessage = () => {
      this.#changed = false;
      onChange();
    };
    this.#open();
    setInterval(() => this.#check(), 1000);
  }

  get stale() {
    return Math.abs(Date.now() - this.heardMS) > STALE_AFTER_MS;
  }

  #onChange() {
    if (!this.#changed) this.#channel.port1.postMessage(null);
    this.#changed = true;
  }

  #open() {
    this.#source?.close();
    this.#source = new EventSource("page/live");
    this.#openedMS = Date.now();
    this.#source.onmessage = ({ data }) => {
      const { whole, kits, alarms, health } = JSON.parse(data);
      update(this.kits, kits, whole);
      update(this.alarms, alarms, whole);
      Object.assign(this, { health, loaded: true, signedOut: false, heardMS: Date.now() });
      this.#onChange();
    };
  }

  // A browser gives up after a refusal, and never notices a connection that hangs.
  #check() {
    if (this.stale && Math.abs(Date.now() - this.#openedMS) > STALE_AFTER_MS) {
      this.#open();
      call("page/me").catch((error) => (this.signedOut = error instanceof Refusal && error.status === 401));
    }
    if (this.stale || !this.loaded) this.#onChange();
  }
}

/**
 * @template T
 * @param {Map<string, T>} known
 * @param {Record<string, T | null>} changes
 * @param {boolean} whole
 */
function update(known, changes, whole) {
  if (whole) known.clear();
  for (const [key, value] of Object.entries(changes)) {
    if (value === null) known.delete(key);
    else known.set(key, value);
  }
}
