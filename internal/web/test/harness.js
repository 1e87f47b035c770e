// Runs the real binary, and a real Chromium against it.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, before } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("node:test").TestContext} Test */

/** Bounds every wait. It is only ever used up by a test that fails. */
const PATIENCE_MS = 60_000;
const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

export const FIXTURE = join(ROOT, "testdata", "synthetic");
export const PHONE = { width: 360, height: 740 };

const executablePath = process.env.CHROMIUM ?? ["chromium", "chromium-browser", "google-chrome"]
  .flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((dir) => join(dir, name)))
  .find((path) => existsSync(path));
if (!executablePath && process.env.CI) throw new Error("Chromium is not installed, and CI must run these tests");

/** The options of a test that needs the browser. */
export const inBrowser = { skip: !executablePath && "Chromium is not on PATH, and CHROMIUM does not name it", timeout: 3 * PATIENCE_MS };

export const scratch = mkdtempSync(join(tmpdir(), "ecgd-web-"));
const binary = join(scratch, "ecgd");
/** @type {import("playwright-core").Browser} */
let browser;

before(async () => {
  if (!executablePath) return;
  execFileSync("go", ["build", "-buildvcs=false", "-o", binary, "./cmd/ecgd"], { cwd: ROOT, stdio: "inherit" });
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
});

after(async () => {
  await browser?.close();
  rmSync(scratch, { recursive: true, force: true });
});

/**
 * Opens a page that is closed with the test, and collects its errors and requests.
 * @param {Test} t
 * @param {string} url
 */
export async function open(t, url, viewport = { width: 1280, height: 800 }) {
  const context = await browser.newContext({ viewport });
  t.after(() => context.close());
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  /** @type {{errors: string[], requests: string[]}} */
  const { errors, requests } = { errors: [], requests: [] };
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, errors, requests };
}

/**
 * Waits until a condition holds.
 * @param {string} what
 * @param {() => unknown} condition
 */
export async function eventually(what, condition) {
  for (const start = Date.now(); !(await condition()); await new Promise((resolve) => setTimeout(resolve, 50))) {
    assert.ok(Date.now() - start < PATIENCE_MS, `gave up waiting until ${what}`);
  }
}

/**
 * Returns, for each column of a canvas, the top and bottom row painted in about one of the page's colours, or null.
 * @param {import("playwright-core").Locator} canvas
 * @param {string} ink
 */
export function columnsOf(canvas, ink, fromRow = 0, toRow = Infinity) {
  return canvas.evaluate((/** @type {HTMLCanvasElement} */ source, wanted) => {
    const hex = getComputedStyle(source).getPropertyValue(`--${wanted.ink}`).trim();
    const rgb = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
    const { width, height } = source;
    const copy = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(width, height).getContext("2d"));
    copy.drawImage(source, 0, 0);
    const { data } = copy.getImageData(0, 0, width, height);
    return Array.from({ length: width }, (_, x) => {
      const rows = [];
      for (let y = wanted.fromRow; y < Math.min(height, wanted.toRow); y++) {
        const at = 4 * (y * width + x);
        if (data[at + 3] > 100 && rgb.every((value, i) => Math.abs(data[at + i] - value) < 40)) rows.push(y);
      }
      return rows.length > 0 ? { top: rows[0], bottom: rows[rows.length - 1] } : null;
    });
  }, { ink, fromRow, toRow });
}

/** @param {import("playwright-core").Page} page */
export async function assertFitsWidth(page) {
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), page.viewportSize()?.width);
}

/** @param {string[]} args */
export function ecgd(...args) {
  return execFileSync(binary, args, { encoding: "utf8" });
}

/** Returns a loopback address on which nothing listens. */
export async function freeAddress() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return `127.0.0.1:${port}`;
}

/**
 * Runs the daemon, with no broker, until the test ends.
 * @param {Test} t
 * @param {{device?: string, source?: object, console?: object, alarms?: object, storage?: object}} settings
 */
export async function startDaemon(t, settings = {}) {
  const dir = mkdtempSync(join(scratch, "kit-"));
  const config = {
    device: "kit", source: { emulate: "synth" }, storage: { dir }, mqtt: { broker: `tcp://${await freeAddress()}` },
    ...settings, console: { listen: "127.0.0.1:0", ...settings.console },
  };
  writeFileSync(join(dir, "ecgd.yaml"), JSON.stringify(config));
  const daemon = spawn(binary, ["run", "--config", join(dir, "ecgd.yaml")], { stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(daemon, "exit");
  t.after(() => daemon.kill("SIGKILL") && exited);
  let log = "";
  daemon.stderr.on("data", (text) => (log += text));
  const url = () => log.match(/url=(http\S+)/)?.[1] ?? "";
  await eventually("the console listens", () => url() || (daemon.exitCode !== null && assert.fail(log)));
  return { url: url(), config: join(dir, "ecgd.yaml"), dir, daemon, exited, log: () => log };
}

/**
 * Writes a WFDB record of two leads at 250 Hz, in microvolts.
 * @param {string} name
 * @param {Buffer} samples
 */
export function writeRecord(name, samples, leads = ["II", "V5"]) {
  const signals = leads.map((lead) => `${name}.dat 16 1000/mV 16 0 0 0 0 ${lead}\n`);
  writeFileSync(join(scratch, `${name}.hea`), `${name} 2 250 ${samples.length / 4}\n${signals.join("")}`);
  writeFileSync(join(scratch, `${name}.dat`), samples);
  return join(scratch, `${name}.hea`);
}

/**
 * Returns a stretch of the fixture's samples. Its README says what lies where.
 * @param {number} fromS
 * @param {number} toS
 */
export function fixture(fromS, toS) {
  return readFileSync(`${FIXTURE}.dat`).subarray(1000 * fromS, 1000 * toS);
}

/**
 * Returns pulses of 1 mV, 200 ms long and a second apart, for measuring a drawing's scales.
 * @param {number} lengthS
 */
export function pulses(lengthS) {
  return Buffer.from(Int16Array.from({ length: 500 * lengthS }, (_, i) => ((i >> 1) % 250 >= 200 ? 1000 : 0)).buffer);
}

/**
 * Returns the spacing and the height, in pixels, of the rising edges that pulses() leaves in a row.
 * @param {Awaited<ReturnType<typeof columnsOf>>} columns
 */
export function measurePulses(columns) {
  const edges = columns.flatMap((column, x) => {
    const [left, right] = [columns[x - 3], columns[x + 3]];
    return x > 60 && column && left && right && column.bottom - column.top > 8 && left.top - right.top > 20 ? [{ x, rise: left.top - right.top }] : [];
  }).filter((edge, i, all) => i === 0 || edge.x - all[i - 1].x > 5);
  const median = (/** @type {number[]} */ values) => values.sort((a, b) => a - b)[values.length >> 1];
  return { count: edges.length, spacing: median(edges.slice(1).map((edge, i) => edge.x - edges[i].x)), height: median(edges.map((edge) => edge.rise)) };
}
