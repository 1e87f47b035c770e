import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  assertFitsWidth, columnsOf, ecgd, eventually, FIXTURE, fixture, inBrowser, measurePulses, open, PHONE, pulses, scratch, writeRecord,
} from "./harness.js";

/**
 * @param {import("node:test").TestContext} t
 * @param {string[]} args
 * @param {typeof PHONE} [viewport]
 */
async function openReport(t, args, viewport) {
  const path = join(scratch, "report.html");
  ecgd("analyze", ...args, "--report", path);
  return openPage(t, path, viewport);
}

/**
 * Waits until a report is drawn. The test fails if the page logs an error or fetches anything.
 * @param {import("node:test").TestContext} t
 * @param {string} path
 * @param {typeof PHONE} [viewport]
 */
async function openPage(t, path, viewport) {
  const { page, errors, requests } = await open(t, pathToFileURL(path).href, viewport);
  await eventually("the report is drawn", async () => errors.length > 0 || (await page.getAttribute("body", "aria-busy")) === "false");
  const check = () => assert.deepEqual([errors, requests.filter((url) => !url.startsWith("data:")).length], [[], 1]);
  check();
  await assertFitsWidth(page);
  return { page, check };
}

/**
 * Returns the values on one line of a table.
 * @param {import("playwright-core").Page} page
 * @param {string} title
 * @param {string} label
 */
function line(page, title, label) {
  return page.locator("table", { hasText: title }).first().locator("tr", { hasText: label }).last().locator("td").allTextContents();
}

test("the report opens without an error, and shows the findings and the ECG", inBrowser, async (t) => {
  const { page, check } = await openReport(t, [`${FIXTURE}.hea`]);
  const beats = ecgd("analyze", `${FIXTURE}.hea`, "--json").split("\n").filter((text) => /"class":"N","published":true/.test(text));
  assert.equal(parseInt((await line(page, "N, normal", "N, normal"))[0]), beats.length);
  assert.deepEqual(await line(page, "All beats", "Labelled"), ["48"]);
  for (const [canvas, ink, least] of /** @type {const} */ ([
    ["#overview", "first", 300], ["#overview", "high", 50], ["#paper", "raw", 500], ["#paper", "trace", 500], ["#paper", "point", 50],
  ])) {
    assert.ok((await columnsOf(page.locator(canvas), ink)).filter(Boolean).length > least, `${ink} on ${canvas}`);
  }

  const asystole = page.locator("#alarms figure", { hasText: "Asystole" });
  assert.ok((await columnsOf(asystole.locator("canvas"), "trace")).filter(Boolean).length > 500);
  await asystole.getByRole("button").click();
  await page.getByRole("img", { name: /from 0:00:2\d to 0:00:3\d/ }).and(page.locator("#paper")).waitFor();
  await page.getByLabel("Start time").fill("0:12");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Later" }).click();
  assert.equal(await page.getByLabel("Start time").inputValue(), "0:00:21");
  check();
});

test("the raw ECG keeps its times and heights across the joins of its chunks", inBrowser, async (t) => {
  const { page } = await openReport(t, [writeRecord("steps", pulses(40))]);
  await page.getByLabel("Start time").fill("15");
  await page.keyboard.press("Enter");
  await page.getByRole("img", { name: /from 0:00:15/ }).and(page.locator("#paper")).waitFor();
  const columns = await columnsOf(page.locator("#paper"), "raw", 24, 100);
  const { count, spacing, height } = measurePulses(columns);
  assert.deepEqual([count, spacing], [9, 100]);
  assert.ok(Math.abs(height - 40) <= 1, `${height} px a millivolt`);
  const middles = Array.from({ length: 9 }, (_, second) => (columns[40 + 100 * second + 50]?.top ?? 0) - (columns[40 + 100 * second + 90]?.top ?? 0));
  assert.ok(middles.every((rise) => rise > 35), `each pulse lies in the last fifth of its second: ${middles}`);
});

test("missed and false beats are listed and shown, on a phone", inBrowser, async (t) => {
  // The labels have beats where this signal is silent, and none where it now beats.
  const record = writeRecord("altered", Buffer.concat([fixture(0, 8), fixture(31, 35), fixture(12, 31), fixture(1, 5), fixture(35, 45)]));
  copyFileSync(`${FIXTURE}.atr`, record.replace(/hea$/, "atr"));
  const { page, check } = await openReport(t, [record], PHONE);
  for (const [label, group, times] of /** @type {const} */ ([["Missed", "Missed beat", /^0:00:(0[789]|1[01])/], ["False", "False beat", /^0:00:3[0-5]/]])) {
    const [total] = await line(page, "All beats", label);
    assert.ok(Number(total) >= 4, `${total} ${label}`);
    await page.getByRole("button", { name: `${group} (${total})` }).click();
    await eventually("the strips are drawn", async () => (await page.locator("#errors figure canvas").count()) === Math.min(Number(total), 6));
    assert.ok((await page.locator("#errors figure button").allTextContents()).filter((time) => times.test(time)).length >= 4);
  }
  await assertFitsWidth(page);
  check();
});

test("two configurations stand side by side", inBrowser, async (t) => {
  const other = join(scratch, "other.yaml");
  writeFileSync(other, "pipeline: {detector: okada, classifier: none}\nalarms: {asystole: {enabled: false}}\n");
  const { page } = await openReport(t, [`${FIXTURE}.hea`, "--detector", "fsm", "--classifier", "rules", "--compare", other], PHONE);
  assert.deepEqual(await line(page, "Settings that differ", "pipeline.detector"), ["fsm", "okada"]);
  assert.deepEqual(await line(page, "Settings that differ", "alarms.asystole.enabled"), ["true", "false"]);
  assert.deepEqual((await line(page, "Alarms (total time)", "Asystole")).map((text) => parseInt(text)), [1, 0]);
  assert.ok(await page.locator("#differences figure", { hasText: "N in A, Q in B" }).first().locator("canvas").isVisible());
});

test("names stay text, in the report of a recording without a beat", inBrowser, async (t) => {
  const lead = "ECG</script><img/src=x>";
  const { page } = await openReport(t, [writeRecord("<b>&", Buffer.alloc(1000), [lead, "ECG<!--"])]);
  assert.equal(await page.textContent("#name"), "<b>&.hea");
  assert.ok((await page.innerText("#facts")).includes(lead));
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(await line(page, "Heart rate", "Mean"), ["–"]);
  assert.doesNotMatch(await page.innerText("body"), /NaN|undefined|null|reference labels/);
});

test("the findings count episodes though their alarms are off, and give the time of day", inBrowser, async (t) => {
  const quiet = join(scratch, "quiet.yaml");
  writeFileSync(quiet, "alarms: {asystole: {enabled: false}, pause: {enabled: false}}\n");
  const record = writeRecord("thrice", Buffer.concat([fixture(0, 45), fixture(0, 45), fixture(0, 45)]));
  const { page } = await openReport(t, [record, "--config", quiet, "--start", "2026-02-28 23:59"]);
  assert.match(await page.innerText("#facts"), /28 Feb 2026, 23:59:00\s+To\s+1 Mar 2026, 00:01:15/);
  assert.deepEqual(await line(page, "Fibrillation and pauses", "Pauses of 2 s"), ["3"]);
  assert.match((await line(page, "Fibrillation and pauses", "Longest pause"))[0], /^\d\.\d s at (28 Feb, 23:59|1 Mar, 00:0[01]):\d\d$/);
  const pausesIn = async (/** @type {string} */ hour) => (await line(page, "Rate, bpm", hour)).at(-2);
  assert.deepEqual([await pausesIn("23:59"), await pausesIn("00:00"), await pausesIn("All")], ["1", "2", "3"]);
  assert.deepEqual(await line(page, "Heart rate", "Mean"), [ecgd("analyze", record).match(/mean (\d+ bpm)/)?.[1]]);
  for (const title of ["Lowest rate", "Near the mean rate", "Highest rate", "Longest pause"]) {
    assert.ok((await columnsOf(page.locator("#moments figure", { hasText: title }).locator("canvas"), "trace")).filter(Boolean).length > 500, title);
  }
});

test("on paper a strip is to scale and fits A4, and the screen is as it was afterwards", inBrowser, async (t) => {
  const { page, check } = await openReport(t, [`${FIXTURE}.hea`], PHONE);
  const strip = page.locator("#moments canvas").first();
  const before = await columnsOf(strip, "trace");
  await page.evaluate(() => addEventListener("beforeprint", () => {
    const printed = [...document.querySelectorAll("canvas")].map((canvas) => `${canvas.style.width} ${canvas.width}`);
    document.body.dataset.printed = [...new Set(printed)].join();
  }));
  await page.pdf({ format: "A4" });
  assert.equal(await page.getAttribute("body", "data-printed"), "700px 2797"); // 185 mm: 10 of margin and 7 s
  assert.deepEqual(await columnsOf(strip, "trace"), before);
  check();
});

test("a month of a kit's messages gives the same page, by the day and with the strips that it sent", inBrowser, async (t) => {
  const path = join(scratch, "month.html");
  execFileSync("go", ["test", "../../study/report", "-run", "TestWriteSent", "-page", path], { cwd: new URL(".", import.meta.url) });
  const { page, check } = await openPage(t, path, PHONE);
  assert.equal(await page.textContent("#name"), `<b>"O'Neil\\`);
  assert.match(await page.innerText("#facts"), /1 Mar 2026, 09:30:00[^]*<img src=x>/);
  assert.deepEqual(await line(page, "Ventricular ectopy", "Couplets"), ["41,760"]);
  assert.deepEqual(await line(page, "Fibrillation and pauses", "AF burden"), ["4.2 %"]);
  assert.deepEqual(await line(page, "Nothing from the kit", "Nothing from the kit"), ["24 h 0 min (3.3 %)"]);
  assert.equal(await page.locator("#periods tbody tr").count(), 31 + 1);
  await page.getByText("All 721 hours").click();
  await eventually("the hours are listed", async () => (await page.locator("#periods details tbody tr").count()) === 721 + 1);
  assert.match(await page.innerText("#symptoms"), /<i>dizzy[^]*no strip/);
  const pause = page.locator("#moments figure", { hasText: "Longest pause" }).locator("canvas");
  const [boxed, marked] = await Promise.all(["ventricular", "mark"].map(async (ink) => (await columnsOf(pause, ink)).findIndex(Boolean)));
  assert.ok(boxed > 0 && Math.abs(boxed + 8 - marked) <= 1, `the strip's beat is at ${boxed + 8}, and the onset at ${marked}`);
  assert.ok((await columnsOf(pause, "trace")).filter(Boolean).length > 500);
  assert.doesNotMatch(await page.innerText("body"), /NaN|undefined|null|All settings/);
  check();
});
