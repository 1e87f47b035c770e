import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  assertFitsWidth, columnsOf, ecgd, eventually, fixture, freeAddress, inBrowser, open, PHONE, pulses, scratch, startDaemon, writeRecord,
} from "./harness.js";

const MARKUP = `<img src=x onerror="alert(1)"> '../${"W".repeat(80)}`;
/** There is no broker, and these tests outlast the default minute. */
const alarms = { link_down: { after: "1h" } };

test("a high alarm stays until it is acknowledged, through a restart, and the next patient sees none of it", inBrowser, async (t) => {
  const record = writeRecord("over", Buffer.concat([fixture(0, 12), fixture(22, 45), ...Array(300).fill(fixture(0, 10))]));
  const kept = { alarms, console: { listen: await freeAddress() }, storage: { dir: mkdtempSync(join(scratch, "store-")) } };
  const first = await startDaemon(t, { ...kept, source: { emulate: record, speed: 15 } });
  const { page } = await open(t, first.url);
  const banner = page.locator("#active li", { hasText: "Asystole" });
  await banner.getByText("Over: lasted").waitFor();
  await page.getByRole("button", { name: "Open the strip of Asystole" }).waitFor();
  await page.locator("#trend[aria-label*=bpm]").waitFor();
  first.daemon.kill("SIGTERM");
  await first.exited;

  const { config, log } = await startDaemon(t, { ...kept, source: { emulate: "synth", speed: 0.3 } });
  await page.reload();
  await page.locator("#trend[aria-label*=bpm]").waitFor();
  await banner.getByRole("button", { name: "Acknowledge" }).click();
  await banner.waitFor({ state: "detached" });
  await page.locator("#recent").getByText("acknowledged by console").waitFor();
  await eventually("the daemon records it", () => log().includes("event=acknowledged by=console"));
  await page.getByRole("button", { name: "Open the strip of Asystole" }).click();
  await page.locator("dialog[open]").waitFor();

  ecgd("patient", "admit", MARKUP, "--config", config);
  await page.locator("#patient.admitted").waitFor();
  assert.equal(await page.textContent("#patient"), MARKUP);
  assert.equal(await page.locator("img, dialog[open], #recent li, #trend[aria-label*=bpm]").count(), 0);
  const listed = join(kept.storage.dir, "history", "alarms.json");
  await eventually("the history is off the disk", () => !existsSync(listed) || !readFileSync(listed, "utf8").includes("asystole"));
});

test("the worst alarm comes first, with its live rate, and colours the rate", inBrowser, async (t) => {
  const { url } = await startDaemon(t, {
    source: { emulate: "synth", speed: 6 },
    alarms: {
      asystole: { enabled: false }, link_down: { after: "0s", priority: "high" },
      tachycardia: { above_bpm: 60, for: "0s", priority: "high" }, bradycardia: { below_bpm: 100, for: "20s", priority: "high" },
    },
  });
  const { page, errors } = await open(t, url);
  await page.locator("#active li", { hasText: /Bradycardia.*\d\d bpm now, limit 100/ }).waitFor();
  assert.deepEqual(await page.locator("#active strong").allTextContents(), ["Bradycardia", "Tachycardia", "Link down"]);
  await page.waitForFunction(() => getComputedStyle(document.querySelector("#rate") ?? document.body).color === "rgb(224, 27, 36)");
  assert.equal(await page.textContent("#turned-off"), "Alarms turned off: Asystole");
  assert.equal(await page.textContent("#rate-limits"), "100 – 60");
  assert.deepEqual(errors, []);
});

test("on a phone, a patient sees which electrode is off, takes a shower and marks a symptom", inBrowser, async (t) => {
  const { url, config } = await startDaemon(t, { alarms, source: { emulate: "synth", speed: 5, inject: { faults: [{ kind: "la_off", at: "5s", for: "10h" }] } } });
  ecgd("patient", "admit", MARKUP, "--config", config);
  const { page, errors } = await open(t, url, PHONE);
  const leadOff = page.locator("#active li", { hasText: "LA off" });
  await leadOff.waitFor();
  await page.locator("#torso").getByText("below the left collarbone").waitFor();
  assert.ok(Number(await page.getAttribute("#torso .off", "cx")) > 100, "the patient's left is the viewer's right");

  await page.getByRole("button", { name: "Standby" }).click();
  await page.locator("#standby", { hasText: /\d+ min .* left · by console/ }).waitFor();
  await leadOff.waitFor({ state: "detached" });
  await eventually("the title says so", async () => (await page.title()).startsWith("STANDBY"));
  assert.ok(!(await page.isVisible("#torso")) && !(await page.isVisible("#calm")));
  await page.getByLabel("What was felt").fill(MARKUP);
  await page.getByRole("button", { name: "Mark symptom" }).click();
  await page.locator("#recent li", { hasText: MARKUP }).getByRole("button", { name: "Open the strip of Symptom" }).waitFor();
  await assertFitsWidth(page);
  await page.getByRole("button", { name: "Resume" }).click();
  await leadOff.waitFor();
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(errors, []);
});

test("leads keep to their rows and can be hidden, and calipers measure the frozen trace", inBrowser, async (t) => {
  const tall = Buffer.from(new Int16Array(pulses(600).buffer).map((uv, i) => (i % 2 === 0 ? 8 * uv : 0)).buffer);
  const { url } = await startDaemon(t, { alarms: { ...alarms, asystole: { enabled: false } }, source: { emulate: writeRecord("tall", tall), speed: 4 } });
  const { page, errors } = await open(t, url);
  await page.getByText("Leads", { exact: true }).click();
  for (const name of ["III", "aVR", "aVL", "aVF"]) await page.getByRole("checkbox", { name, exact: true }).uncheck();
  await page.reload();
  await page.locator("#sweep[style*='--rows: 2']").waitFor();
  await page.selectOption("#gain", "20");
  const trace = page.locator("#trace");
  await eventually("pulses are drawn", async () => (await columnsOf(trace, "trace")).filter(Boolean).length > 500);
  const edge = Math.ceil((24 + (await trace.evaluate((canvas) => canvas.clientHeight))) / 2);
  assert.equal((await columnsOf(trace, "trace", edge + 3, edge + 30)).slice(60).filter(Boolean).length, 0, "I reaches into II");

  await page.getByRole("button", { name: "Freeze" }).click();
  assert.equal(await page.textContent("#strip-leads"), "I, II");
  const box = await page.locator("#strip-scroller").boundingBox();
  assert.ok(box);
  await page.mouse.move(box.x + 100, box.y + 60);
  await page.mouse.down();
  await page.mouse.move(box.x + 200, box.y + 60, { steps: 3 });
  await page.mouse.up();
  assert.equal(await page.textContent("#measured"), "1000 ms · 60 bpm");
  await page.keyboard.press("ArrowRight");
  assert.equal(await page.textContent("#measured"), "1004 ms · 60 bpm");
  assert.deepEqual(errors, []);
});
