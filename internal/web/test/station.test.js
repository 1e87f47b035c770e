import assert from "node:assert/strict";
import { join } from "node:path";
import { suite, test } from "node:test";
import { assertFitsWidth, columnsOf, eventually, inBrowser, open, PHONE, startDaemon } from "./harness.js";
import { kitMaker, startDemo, startStation, withBroker } from "./station-rig.js";

/** @typedef {import("playwright-core").Page} Page */

const MARKUP = "<img src=x onerror=alert(1)>&#?";
const WALL = { width: 1920, height: 1080 };

/**
 * Saves a picture for a person to look at, if SCREENSHOTS names a folder.
 * @param {Page} page
 * @param {string} name
 */
const picture = (page, name) => process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `station-${name}.png`) });

/** @type {(page: Page, text: string) => import("playwright-core").Locator} */
const tileOf = (page, text) => page.locator("#tiles .tile", { hasText: text });

/** @type {(page: Page, name: string) => Promise<void>} */
const press = (page, name) => page.getByRole("button", { name, exact: true }).first().click();

/** @type {(page: Page) => Promise<string[]>} */
const order = (page) => page.locator("#tiles .head strong").allTextContents();

/** @param {import("node:test").TestContext} t */
async function round(t) {
  const station = await startStation(t);
  const settings = { device: `kit${MARKUP}`.replace("#", ""), source: { emulate: "synth", speed: 5 }, mqtt: { broker: `tcp://${station.broker}`, commands: true, control: true } };
  const { daemon } = await startDaemon(t, settings);
  const { page, errors } = await station.signIn("nurse-1", "nurse");
  await tileOf(page, "nobody admitted").getByRole("link").click();

  await press(page, "Admit…");
  await page.getByLabel("Patient ID").fill(MARKUP);
  daemon.kill("SIGSTOP");
  await press(page, "Admit");
  await page.getByText("Admit: pending").waitFor();
  daemon.kill("SIGCONT");
  await page.getByRole("heading", { name: `Patient ${MARKUP}` }).waitFor();

  await press(page, "Limits…");
  await page.getByRole("group", { name: "Asystole" }).getByLabel("enabled").uncheck();
  await press(page, "Send to the kit");
  await page.getByText("Set limits: refused").waitFor();
  await press(page, "Limits…");
  await page.getByRole("group", { name: "Bradycardia" }).getByLabel("below bpm").fill("95");
  await page.getByRole("group", { name: "Couplet" }).getByLabel("enabled").uncheck();
  await picture(page, "limits");
  await press(page, "Send to the kit");
  await page.locator("#own-tiles").getByText(/Alarms off: .*couplet/).waitFor();

  const line = page.locator("#history li", { hasText: "Bradycardia" });
  await line.getByRole("button", { name: "Acknowledge" }).click();
  await line.getByText("✓ nurse-1").waitFor();
  await eventually("the strip opens", async () => (await page.isVisible("#strip")) || void (await line.getByRole("button", { name: "Strip" }).click({ timeout: 1000 }).catch(() => {})));
  assert.ok((await columnsOf(page.locator("#strip-paper"), "trace")).filter(Boolean).length > 1500);
  await picture(page, "strip");
  await press(page, "Close");
  await line.getByRole("button", { name: "Review…" }).click();
  await page.getByLabel("Verdict").selectOption("false");
  await page.getByLabel("Note").fill(MARKUP);
  await press(page, "Save");
  await line.getByText(`False alarm · ${MARKUP} · nurse-1`).waitFor();

  const mark = { device: settings.device, patient: MARKUP, command: "mark", text: MARKUP };
  assert.equal((await page.request.post(`${station.url}api/v1/commands`, { data: mark })).status(), 202);
  await page.getByText(`Symptom · ${MARKUP}`).waitFor();
  await eventually("the trend is drawn", async () => (await columnsOf(page.locator("#trend"), "trace")).some(Boolean));
  await picture(page, "patient");
  await press(page, "Report…");
  const [report] = await Promise.all([page.context().waitForEvent("page"), press(page, "Open")]);
  await report.getByRole("heading", { name: MARKUP }).first().waitFor();
  await report.getByText("Bradycardia").first().waitFor();
  await picture(report, "report");
  assert.equal(await report.locator("img[src=x]").count(), 0);
  await report.close();

  await press(page, "Standby…");
  await press(page, "Start standby");
  await page.getByText("Standby until").waitFor();
  await page.setViewportSize(PHONE);
  await assertFitsWidth(page);
  await picture(page, "patient-phone");
  await press(page, "Discharge…");
  await press(page, "Discharge");
  await page.getByText("Discharge: done").waitFor();
  await page.getByRole("link", { name: "Patients" }).click();
  await page.getByRole("cell").getByRole("link", { name: MARKUP }).waitFor();
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(errors.filter((error) => !error.includes("404")), []); // a strip that is not there yet
}

/** @param {import("node:test").TestContext} t */
async function highAlarm(t) {
  const station = await startStation(t);
  const newKit = await kitMaker(t, station.broker);
  const [, second, third] = [newKit("a", "P-1"), newKit("b", "P-2"), newKit("c", "P-3")];
  const [{ page: signedIn }, { page: viewer }] = [await station.signIn("nurse-1", "nurse"), await station.signIn("family", "viewer")];

  // A page that nobody has touched, as after a wall screen's restart.
  const page = await signedIn.context().newPage();
  await page.addInitScript(() => {
    const { start } = OscillatorNode.prototype;
    OscillatorNode.prototype.start = function (/** @type {number | undefined} */ atS) {
      if (this.context.state === "running") document.body.dataset.pulses = String(Number(document.body.dataset.pulses ?? 0) + 1);
      start.call(this, atS);
    };
  });
  const pulses = async () => Number(await page.getAttribute("body", "data-pulses"));
  await Promise.all([page.waitForEvent("console", (message) => message.text().includes("AudioContext")), page.goto(station.url)]);
  await press(page, "Turn the sound on");
  await page.locator("#muted").waitFor({ state: "hidden" });

  second.alarm("tachycardia", "medium");
  third.alarm("ventricular_tachycardia", "high");
  third.alarm("ventricular_tachycardia", "high", "cleared");
  third.patient = "P-4";
  await eventually("the tiles are in order", async () => (await order(page)).join() === "P-3,P-2,P-1,P-4");
  await tileOf(page, "P-3").getByText("No longer on this kit").waitFor();
  await eventually("the tone repeats", async () => (await pulses()) > 11);
  await tileOf(viewer, "Ventricular tachycardia").waitFor();
  assert.equal(await viewer.getByRole("button", { name: "Acknowledge" }).count(), 0);

  await tileOf(page, "P-1").getByRole("link").click();
  await page.locator("#bar li", { hasText: "P-3" }).getByRole("button", { name: "Acknowledge" }).dblclick({ delay: 300 });
  await eventually("it has left the other screen", async () => (await order(viewer)).join() === "P-2,P-1,P-4");
  await page.locator("#bar li", { hasText: "P-2" }).getByRole("button", { name: "Acknowledge" }).click();
  await tileOf(viewer, "P-2").getByText("✓ nurse-1").waitFor();
  await page.locator("#bar li").waitFor({ state: "detached" });
  let before = 0;
  await eventually("it is quiet for longer than a high alarm ever is", async () => {
    before = await pulses();
    await page.waitForTimeout(4500);
    return (await pulses()) === before;
  });

  station.child.kill("SIGSTOP");
  await page.getByText("This page is out of date").waitFor();
  await eventually("a stale page sounds", async () => (await pulses()) > before);
  await viewer.getByText("This page is out of date").waitFor();
  assert.equal(await viewer.locator(".rate:visible").count(), 0);
  await picture(viewer, "stale");
  station.child.kill("SIGCONT");
  await page.waitForSelector("body[data-state=live]");
  station.command("user", "remove", "nurse-1");
  await page.getByRole("link", { name: "Sign in again" }).waitFor();
}

/** @param {import("node:test").TestContext} t */
async function wards(t) {
  const station = await startStation(t, { silent_after: "8s" });
  const newKit = await kitMaker(t, station.broker);
  const { page, errors } = await station.signIn("admin-1", "admin", WALL);
  let made = 0;
  for (const count of [3, 30, 200]) {
    for (; made < count; made++) {
      const kit = newKit(`kit-${made + 1}`, `P-${4100 + 37 * made}`);
      kit.vitals = { rate_bpm: 55 + ((made * 17) % 45), quality: "good" };
      if (made % 97 === 1) kit.alarm("asystole", "high");
      if (made % 97 === 1) kit.vitals = { rate_bpm: null, quality: "good" };
      if (made % 23 === 2) kit.alarm("atrial_fibrillation", "medium");
      if (made % 41 === 5) kit.alarm("couplet", "low");
      if (made % 19 === 7) kit.vitals = { rate_bpm: null, quality: "unusable", cause: "motion" };
      if (made % 53 === 11) kit.vitals = { rate_bpm: null, standby: { until: new Date(Date.now() + 1e6).toISOString() } };
      if (made % 59 === 13) kit.publish("settings", { disabled: ["bradycardia"] });
      if (made === 17) kit.vitals = undefined;
      if (made === 17) kit.publish("status", { online: false });
    }
    await eventually(`${count} kits are live`, async () => (await page.locator("#tiles .tile").count()) === count && (await page.getByText("No vitals").count()) === 0);
    if (count > 17) await tileOf(page, "Kit silent").first().waitFor();
    assert.match((await page.locator("#tiles .tile").first().textContent()) ?? "", /Asystole/);
    await assertFitsWidth(page);
    await picture(page, `ward-${count}`);
  }
  await page.setViewportSize(PHONE);
  await assertFitsWidth(page);
  await page.mouse.wheel(0, 3000);
  await eventually("an alarm stays in view when its tile does not", async () => (await page.locator("#bar li").count()) > 0 && (await page.locator("#bar").boundingBox())?.y === 0);
  await picture(page, "ward-phone");
  await eventually("scrolling reaches the last kit", async () => (await page.mouse.wheel(0, 3000), tileOf(page, "kit-200").count()));
  await page.getByLabel("Find a patient or kit").fill("p-4100");
  assert.deepEqual(await order(page), ["P-4100"]);
  await page.locator("#bar li", { hasText: "Asystole" }).first().waitFor();
  await page.getByRole("link", { name: "Audit log" }).click();
  await page.getByRole("cell", { name: "view ward" }).first().waitFor();
  assert.deepEqual(errors, []);
}

/** @param {import("node:test").TestContext} t */
async function demo(t) {
  const { url, child, exited } = await startDemo(t);
  const { page } = await open(t, url, { width: 1366, height: 520 });
  await page.locator("h1").click();
  for (const story of ["Standby until", "Ventricular fibrillation", "Kit silent", "Atrial fibrillation"]) await tileOf(page, story).first().waitFor();
  assert.equal((await order(page)).filter((name) => name.startsWith("P-")).length, 12);
  await picture(page, "demo");
  child.kill("SIGINT");
  assert.deepEqual(await exited, [0, null]);
}

// They mostly wait for kits that keep to real time.
suite("the station", { concurrency: true }, () => {
  test("a nurse's round on a real kit: admit, set a limit, see the alarm and its strip, review, report, standby, discharge", withBroker, round);
  test("a high alarm comes first, sounds, and stays under its own patient until it is acknowledged", withBroker, highAlarm);
  test("wards of 3, 30 and 200 kits fit a screen and a phone", withBroker, wards);
  test("the demo needs no account, and tells its stories", inBrowser, demo);
});
