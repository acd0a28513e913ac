// A report, opened as a file with no network.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { LARGE, columns, eventually, folderWith, hdps, launch, open, traces } from "./support.js";

const browser = await launch();
after(() => browser.close());

/**
 * @param {import("node:test").TestContext} t
 * @param {string} folder
 * @param {...string} words
 */
function report(t, folder, ...words) {
  hdps(folder, ...words, "-o", "report.html");
  return open(t, browser, pathToFileURL(join(folder, "report.html")).href);
}

test("the adoption report draws the run, and its series turn on and off", async (t) => {
  const folder = folderWith(t, "mgsam");
  const page = await report(t, folder, "run", "project.xml");
  const chart = page.locator(".chart", { has: page.getByRole("heading", { name: /^users/ }) });
  const [first, ...others] = await traces(chart);
  assert.deepEqual(first.y, columns(folder)[first.name]);

  await chart.locator(".nsewdrag").hover({ force: true });
  await chart.locator(".hoverlayer").getByText(first.name).waitFor();
  await chart.getByRole("button", { name: first.name }).click();
  await eventually(async () => assert.deepEqual((await traces(chart)).map((it) => it.name), others.map((it) => it.name)));

  assert.match(await page.locator(".facts").innerText(), /Seed\s+1/);
  assert.ok(await page.locator(".diagram [data-id='producer']").count() > 0);
  await page.setViewportSize({ width: 375, height: 700 });
  await eventually(async () => assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375));
});

test("an experiment's report has bands and sensitivity bars", async (t) => {
  const folder = folderWith(t, "dashboard");
  const design = ["--design", "sensitivity", "--points", "8", "--keep", "all", "--vary", "panel.price=9..15", "--vary", "panel.agents=10..40"];
  const page = await report(t, folder, "experiment", "project.xml", ...design, "--record", "business.cash");
  assert.deepEqual((await traces(page.locator(".chart").first())).map((it) => it.name), ["total", "first order"]);
  const bands = (await traces(page.locator(".chart").last())).filter((it) => it.fill);
  assert.deepEqual(bands.map((it) => it.name), ["5% to 95%", "25% to 75%"]);
});

test("a chart of 100,000 points draws few, keeps its spike, and gives all on zooming", async (t) => {
  const page = await report(t, folderWith(t, LARGE), "run", "project.xml");
  const chart = page.locator(".chart");
  const [line] = await traces(chart);
  assert.ok(line.x.length <= 2500 && line.y.includes(50));
  await chart.locator(".plot").evaluate((plot) => Plotly.relayout(plot.id = "zoomed", { "xaxis.range[0]": 500, "xaxis.range[1]": 1500 }));
  await eventually(async () => assert.equal((await traces(chart))[0].x.length, 1003));
});

test("names and descriptions stay text", async (t) => {
  const odd = "&lt;/script>&lt;b>bold&lt;/b>";
  const folder = folderWith(t, `<PROJECT xmlns="urn:HDPS" xmlns:UI="urn:UI"><RUN STOP="1" DOC="${odd}"/>
    <MODEL NAME="${odd}" TYPE="UI"><UI:MODEL><UI:CHART NAME="${odd}" DOC="${odd}" UNIT="${odd}">
    <UI:LINE NAME="x" IS="time" LABEL="a ${odd}"/></UI:CHART></UI:MODEL></MODEL></PROJECT>`);
  const page = await report(t, folder, "run", "project.xml");
  await page.locator(".nsewdrag").hover({ force: true });
  await page.locator(".hoverlayer").getByText("a </script><b>bold</b>").waitFor();
  assert.equal(await page.locator("h1").innerText(), "</script><b>bold</b>");
  assert.equal(await page.locator("b").count(), 0);
});
