// The open page of the station's benchmark in tests/: node ward-probe.js URL TOKEN KITS.
// It prints how long the ward takes to load, and then when each alarm of a kind probe_N is first drawn, until stdin ends.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chromium } from "playwright-core";

const [url, token, kits] = process.argv.slice(2);
const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
const page = await browser.newPage({ viewport: { width: 1920, height: 1080 }, extraHTTPHeaders: { Authorization: `Bearer ${token}` } });
page.on("console", (message) => message.type() === "info" && console.log(message.text()));
await page.addInitScript((count) => {
  const seen = new Set();
  const report = (/** @type {string} */ name, /** @type {() => number} */ read) => {
    if (!seen.has(name)) requestAnimationFrame(() => setTimeout(() => console.info(name, read()))); // that is, once it is painted
    seen.add(name);
  };
  new MutationObserver(() => {
    if (document.getElementById("counts")?.textContent?.startsWith(`${count} kits`)) report("loaded", () => Math.round(performance.now()));
    for (const title of document.querySelectorAll(".alarm strong")) {
      if (title.textContent?.startsWith("Probe ")) report(title.textContent.slice("Probe ".length), Date.now);
    }
  }).observe(document, { childList: true, subtree: true });
}, Number(kits));
for (let i = 0; i < 5; i++) await Promise.all([page.waitForEvent("console", (message) => message.text().startsWith("loaded")), page.goto(url)]);
console.log("ready 0");
await once(process.stdin.resume(), "end");
await browser.close();
