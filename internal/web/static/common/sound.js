// An alarm tone. Browsers allow sound only after a click, so it starts off.

/** The start of each pulse in seconds, and how often the burst repeats. More pulses mean more urgency. */
const BURSTS = {
  high: { pulses: [0, 0.2, 0.4, 0.8, 1], everyS: 4 },
  medium: { pulses: [0, 0.35, 0.7], everyS: 10 },
  low: { pulses: [0], everyS: 20 },
};
const PITCH_HZ = 660;
const PULSE_S = 0.15;

export class Sound {
  /** @type {AudioContext | undefined} */
  #audio;
  #last = { priority: "", atS: 0 };

  /** Is false while the sound is off, or the browser holds it back. */
  get audible() {
    return this.#audio?.state === "running";
  }

  /** @param {boolean} on */
  turn(on) {
    this.#audio?.close();
    this.#audio = on ? new AudioContext() : undefined;
    this.#last = { priority: "", atS: 0 };
    this.#burst([0]); // to set the volume by
  }

  /**
   * Is called often, with the priority of the most urgent thing that nobody has acknowledged.
   * @param {import("./words.js").Priority | undefined} priority
   */
  announce(priority) {
    const nowS = performance.now() / 1000;
    if (!priority) this.#last.priority = "";
    else if (priority !== this.#last.priority || nowS - this.#last.atS >= BURSTS[priority].everyS) {
      this.#last = { priority, atS: nowS };
      this.#burst(BURSTS[priority].pulses);
    }
  }

  /** @param {number[]} pulses */
  #burst(pulses) {
    const audio = this.#audio;
    if (!audio) return;
    for (const startS of pulses) {
      const tone = new OscillatorNode(audio, { type: "triangle", frequency: PITCH_HZ });
      const volume = new GainNode(audio, { gain: 0 });
      volume.gain.setValueCurveAtTime([0, 0.4, 0.4, 0.4, 0.4, 0], audio.currentTime + startS, PULSE_S);
      tone.connect(volume).connect(audio.destination);
      tone.start(audio.currentTime + startS);
      tone.stop(audio.currentTime + startS + PULSE_S);
    }
  }
}
