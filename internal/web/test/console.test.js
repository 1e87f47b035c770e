import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { connect, createServer as createRelay } from "node:net";
import { pipeline } from "node:stream";
import { test } from "node:test";
import {
  assertFitsWidth, columnsOf, eventually, fixture, freeAddress, inBrowser, measurePulses, open, PHONE, pulses, startDaemon, writeRecord,
} from "./harness.js";

/** @typedef {import("playwright-core").Page} Page */

/**
 * @param {Page} page
 * @param {string} state
 */
const reach = (page, state) => page.waitForSelector(`body[data-state=${state}]`);

/**
 * Returns the columns of the sweep that hold one colour.
 * @param {Page} page
 */
const painted = async (page, ink = "trace") => (await columnsOf(page.locator("#trace"), ink)).map((column, x) => (x > 60 ? column : null));

test("the trace moves, beside the rate, the electrodes and the link", inBrowser, async (t) => {
  const { url } = await startDaemon(t, { source: { emulate: "synth", speed: 3 } });
  const { page, errors, requests } = await open(t, url);
  await reach(page, "live");
  await page.locator("#calm", { hasText: "No active alarm" }).waitFor({ state: "attached" });
  await eventually("a trace is drawn", async () => (await painted(page)).filter(Boolean).length > 100);
  const first = JSON.stringify(await painted(page));
  await eventually("the trace moves", async () => JSON.stringify(await painted(page)) !== first);

  await eventually("the rate is the patient's", async () => Math.abs(Number(await page.textContent("#rate")) - 72) <= 4);
  assert.deepEqual(await page.locator("#electrodes li").allTextContents(), ["RA✓ on", "LA✓ on", "LL✓ on", "RLnot sensed", "V5✓ on"]);
  await page.getByText("✕ offline").waitFor();
  await page.locator("#backlog", { hasText: /^[1-9]/ }).waitFor();
  assert.ok(await page.isVisible("#emulated"));

  assert.equal((await painted(page, "envelope")).filter(Boolean).length, 0);
  await page.getByRole("link", { name: "Detector" }).click();
  await eventually("x[n] is drawn", async () => (await painted(page, "envelope")).filter(Boolean).length > 200);
  assert.deepEqual(errors, []);
  assert.deepEqual(requests.filter((request) => !request.startsWith(url)), []);
});

test("there is no all-clear before the signal has been read", inBrowser, async (t) => {
  const { url } = await startDaemon(t, { source: { emulate: "synth", speed: 0.2 } });
  const { page } = await open(t, url);
  await page.getByText("alarms are not yet known").waitFor();
  assert.equal(await page.getByText("No active alarm").count(), 0);
});

test("a second is 25 mm of the grid, and a millivolt 10", inBrowser, async (t) => {
  const { url } = await startDaemon(t, { source: { emulate: writeRecord("pulses", pulses(600)), speed: 3 } });
  const { page } = await open(t, url);
  const measure = async () => measurePulses(await columnsOf(page.locator("#trace"), "trace", 40, 125));
  await eventually("five pulses are drawn", async () => (await measure()).count >= 5);
  const { spacing, height } = await measure();
  const lines = await page.locator("#grid").evaluate((/** @type {HTMLCanvasElement} */ grid) => {
    const row = grid.getContext("2d")?.getImageData(100, 26, 400, 1).data ?? [];
    return [...row].filter((alpha, i) => i % 4 === 3 && alpha > 0).length;
  });
  const pxPerMM = 400 / lines;
  assert.ok(Math.abs(spacing / pxPerMM - 25) < 0.5, `${spacing} px a second, at ${pxPerMM} px a millimetre`);
  assert.ok(Math.abs(height / pxPerMM - 10) < 1, `${height} px a millivolt, at ${pxPerMM} px a millimetre`);
});

test("an asystole appears, is acknowledged without clearing, and gets its strip", inBrowser, async (t) => {
  const record = writeRecord("arrest", Buffer.concat([fixture(0, 12), fixture(22, 31), ...Array(300).fill(fixture(31, 35))]));
  const { url, log } = await startDaemon(t, { source: { emulate: record, speed: 6 } });
  const { page, errors } = await open(t, url, PHONE);
  const banner = page.locator("#active li", { hasText: "Asystole" });
  await banner.getByRole("img", { name: "high priority" }).waitFor();
  await eventually("the rate is unknown", async () => (await page.textContent("#rate")) === "– – –");
  await eventually("the title names the alarm", async () => (await page.title()).startsWith("!!! Asystole"));
  await assertFitsWidth(page);
  await page.getByRole("button", { name: "Sound off" }).click();

  await banner.getByRole("button", { name: "Acknowledge" }).click();
  await banner.getByText("✓ Acknowledged").waitFor();
  await eventually("the daemon records it", () => /kind=asystole state=acknowledged/.test(log()));

  await page.getByRole("button", { name: "Open the strip of Asystole" }).click();
  await page.locator("dialog[open]").waitFor();
  const heights = (await columnsOf(page.locator("#strip-paper"), "trace", 0, 130)).map((column) => (column ? column.bottom - column.top : 0));
  assert.ok(Math.max(...heights.slice(60, 1000)) > 10, "beats before the onset");
  assert.ok(Math.max(...heights.slice(1600)) < 5 && heights.length > 3000, "silence after it");
  assert.equal(await banner.count(), 1);
  assert.deepEqual(errors, []);
});

test("the page goes stale when the daemon hangs or stops, and recovers by itself", inBrowser, async (t) => {
  const settings = { source: { emulate: "synth", speed: 4 }, console: { listen: await freeAddress() } };
  const { url, daemon, exited } = await startDaemon(t, settings);
  const { page } = await open(t, url);
  const live = () => page.locator("[data-state=live] #rate", { hasText: /\d/ }).waitFor();
  const stale = async () => {
    await reach(page, "stale");
    assert.ok(await page.getByText("NO DATA").isVisible() && await page.locator("#not-live").isVisible());
    assert.ok(!(await page.getByText("No active alarm").isVisible()));
    assert.equal(await page.textContent("#rate"), "– – –");
    assert.doesNotMatch(await page.innerText("#kit"), /✓|offline/);
    assert.match(await page.title(), /^NO DATA/);
  };
  await live();
  daemon.kill("SIGSTOP"); // its socket stays open, as over a lost Wi-Fi link
  await stale();
  daemon.kill("SIGCONT");
  await live();

  daemon.kill("SIGTERM");
  await exited;
  await stale();
  await startDaemon(t, settings);
  await live();
  assert.ok(!(await page.locator("#not-live").isVisible()));
});

test("updates that keep coming, but ever later, are stale too", inBrowser, async (t) => {
  const daemon = new URL((await startDaemon(t)).url);
  let slow = false;
  const proxy = createRelay((browser) => {
    const upstream = connect(Number(daemon.port), daemon.hostname);
    // An update has about 1300 bytes, so this lets through one in three.
    const pace = setInterval(() => browser.write(upstream.read(slow ? 400 : undefined) ?? ""), 100);
    pipeline(browser, upstream, () => {
      clearInterval(pace);
      upstream.destroy();
    });
  });
  const address = await freeAddress();
  await once(proxy.listen(Number(address.split(":")[1]), "127.0.0.1"), "listening");
  t.after(() => proxy.close());
  const { page } = await open(t, `http://${address}/`);
  await reach(page, "live");
  slow = true;
  await page.getByText("come too slowly").waitFor();
  slow = false;
  await reach(page, "live");
});

test("a device's name stays text, and a long one fits a phone", inBrowser, async (t) => {
  const device = `<img src=x onerror="alert(1)"> & ${"W".repeat(200)}`;
  const { url } = await startDaemon(t, { device, source: { emulate: "synth", setup: "12-lead" } });
  const { page, errors } = await open(t, url, PHONE);
  await reach(page, "live");
  assert.equal(await page.textContent("#device"), device);
  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.locator("#electrodes li").count(), 10);
  await assertFitsWidth(page);
  assert.deepEqual(errors, []);
});

test("with a token, a person signs in, and a page of another origin gets nothing", inBrowser, async (t) => {
  const token = "0123456789abcdef-token";
  const { url, log } = await startDaemon(t, { console: { token } });
  const { page } = await open(t, url);
  const signIn = async (/** @type {string} */ typed) => {
    await page.getByLabel("token").fill(typed);
    await page.getByRole("button", { name: "Sign in" }).click();
  };
  assert.ok(!(await page.getByText("That is not the token").isVisible()));
  await signIn("a wrong one");
  await page.getByText("That is not the token").waitFor();
  await signIn(token);
  await reach(page, "live");
  assert.ok(![log(), page.url(), await page.content(), JSON.stringify(await page.context().cookies())].join().includes(token));

  // Another port is another origin but the same site, so the browser sends the cookie along.
  const other = createServer((_, response) => response.setHeader("Content-Type", "text/html").end(`<a href="${url}">console</a>`));
  await once(other.listen(0, "127.0.0.1"), "listening");
  t.after(() => other.close().closeAllConnections());
  await page.goto(`http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (other.address()).port}/`);
  const session = await page.context().newCDPSession(page);
  /** @type {number[]} */
  const statuses = [];
  session.on("Network.responseReceivedExtraInfo", ({ statusCode }) => statuses.push(statusCode));
  await session.send("Network.enable");
  await page.evaluate((base) => Promise.allSettled([
    fetch(`${base}page/live`, { credentials: "include" }),
    fetch(`${base}metrics`, { credentials: "include", mode: "no-cors" }),
    fetch(`${base}page/alarms/1/acknowledge`, { credentials: "include", mode: "no-cors", method: "POST" }),
  ]), url);
  await eventually("all three are refused", () => statuses.filter((status) => status === 403).length === 3);

  await page.getByRole("link").click();
  await reach(page, "live");
});
