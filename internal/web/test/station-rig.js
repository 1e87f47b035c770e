// Runs a real station and a real mosquitto, and plays kits to them.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { eventually, freeAddress, inBrowser, open, scratch } from "./harness.js";

/** @typedef {import("node:test").TestContext} Test */

const PASSWORD = "correct horse battery";
const binary = join(scratch, "ecgd-station");
const mosquitto = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"].map((dir) => join(dir, "mosquitto")).find((path) => existsSync(path)) ?? "";
if (!mosquitto && process.env.CI) throw new Error("mosquitto is not installed, and CI must run these tests");

/** The options of a test that needs the browser and a broker. */
export const withBroker = { timeout: 2 * inBrowser.timeout, skip: inBrowser.skip || (!mosquitto && "mosquitto is not installed") };

/**
 * Runs a program until the test ends.
 * @param {Test} t
 * @param {string} program
 * @param {string[]} args
 */
function run(t, program, ...args) {
  const child = spawn(program, args, { stdio: "ignore", env: { ...process.env, TMPDIR: scratch } });
  const exited = once(child, "exit");
  t.after(() => child.kill("SIGKILL") && exited);
  return { child, exited };
}

function built() {
  const cwd = fileURLToPath(new URL("../../..", import.meta.url));
  if (!existsSync(binary)) execFileSync("go", ["build", "-buildvcs=false", "-o", binary, "./cmd/ecgd-station"], { cwd, stdio: "inherit" });
  return binary;
}

/** @param {string} url */
const healthy = (url) => eventually("the station is ready", () => fetch(`${url}healthz`).then((answer) => answer.ok, () => false));

/** @param {Test} t */
export async function startDemo(t) {
  const address = await freeAddress();
  const demo = run(t, built(), "demo", "--listen", address);
  await healthy(`http://${address}/`);
  return { url: `http://${address}/`, ...demo };
}

/** @param {Test} t */
export async function startStation(t, settings = {}) {
  const [dir, broker, listen] = [mkdtempSync(join(scratch, "station-")), await freeAddress(), await freeAddress()];
  const [config, url] = [join(dir, "station.yaml"), `http://${listen}/`];
  writeFileSync(join(dir, "mosquitto.conf"), `allow_anonymous true\nmax_queued_messages 1000000\nlistener ${broker.split(":")[1]} 127.0.0.1\n`);
  run(t, mosquitto, "-c", join(dir, "mosquitto.conf"));
  writeFileSync(config, JSON.stringify({ mqtt: { broker: `tcp://${broker}` }, database: join(dir, "station.db"), listen, ...settings }));
  const command = (/** @type {string[]} */ ...args) => execFileSync(built(), [...args, "--config", config], { input: PASSWORD });
  const { child } = run(t, built(), "run", "--config", config);
  await healthy(url);

  /**
   * Adds a user, and opens the ward as they would.
   * @param {string} name
   * @param {string} role
   * @param {{width: number, height: number}} [viewport]
   */
  async function signIn(name, role, viewport) {
    command("user", "add", name, "--role", role);
    const opened = await open(t, url, viewport);
    await opened.page.getByLabel("Name").fill(name);
    await opened.page.getByLabel("Password").fill(PASSWORD);
    await opened.page.getByRole("button", { name: "Sign in" }).click();
    await opened.page.waitForSelector("body[data-state=live][data-role]");
    return opened;
  }
  return { url, broker, child, command, signIn };
}

/**
 * Returns a function that makes scripted kits, which share one connection.
 * @param {Test} t
 * @param {string} broker
 */
export async function kitMaker(t, broker) {
  const socket = connect(Number(broker.split(":")[1]), "127.0.0.1").on("error", () => {});
  t.after(() => socket.destroy());
  const send = (/** @type {number} */ type, /** @type {Buffer} */ body) => {
    assert.ok(body.length < 1 << 14);
    socket.write(Buffer.concat([Buffer.from(body.length < 128 ? [type, body.length] : [type, body.length % 128 + 128, body.length >> 7]), body]));
  };
  send(0x10, Buffer.from("\0\x04MQTT\x04\x02\0\0\0\x04kits")); // CONNECT, with a clean session and no keep-alive
  await once(socket, "data");

  return (/** @type {string} */ device, patient = "") => {
    const kit = {
      patient, seq: 0, vitals: /** @type {object | undefined} */ ({ rate_bpm: 72, quality: "good" }),
      publish(/** @type {string} */ topic, /** @type {object} */ fields) {
        const name = Buffer.from(`ecg/${device}/${topic}`);
        const header = { v: 1, device, patient: kit.patient, stream: "s", time: new Date().toISOString(), clock_synced: true };
        send(0x30, Buffer.concat([Buffer.from([name.length >> 8, name.length % 256]), name, Buffer.from(JSON.stringify({ ...header, ...fields }))]));
      },
      alarm(/** @type {string} */ kind, /** @type {string} */ priority, state = "raised") {
        kit.publish("alarms", { seq: ++kit.seq, id: kind, kind, priority, state, onset: new Date().toISOString(), evidence: {} });
      },
    };
    kit.publish("status", { online: true });
    kit.publish("active", { alarms: [], time: new Date(0).toISOString() });
    const timer = setInterval(() => kit.vitals && kit.publish("vitals", kit.vitals), 1000);
    t.after(() => clearInterval(timer));
    return kit;
  };
}
