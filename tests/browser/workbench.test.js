// The workbench, as a user drives it.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { LARGE, columns, eventually, folderWith, hdps, launch, open, serve, traces } from "./support.js";

/** @typedef {import("playwright-core").Page} Page */

const browser = await launch();
after(() => browser.close());

/**
 * Opens a project, and waits for its first run to finish.
 * @param {import("node:test").TestContext} t
 * @param {string} project
 */
async function workbench(t, project) {
  const folder = folderWith(t, project);
  const page = await open(t, browser, await serve(t, folder));
  await status(page, "finished");
  return { folder, page };
}

/** @type {(page: Page, name: string) => Promise<void>} */
const status = (page, name) => page.locator(`body[data-status=${name}]`).waitFor();
/** @type {(page: Page, name: string) => Promise<void>} */
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
/** @type {(page: Page, name: string) => Promise<void>} */
const turnTo = (page, name) => page.getByRole("tab", { name }).click();
/** @type {(page: Page, path: string) => Promise<number>} */
const readout = async (page, path) => Number(await page.locator(`.figures [data-path='${path}'] data`).getAttribute("value"));

test("a lever of the three-pattern model gives the command line's number", async (t) => {
  const { folder, page } = await workbench(t, "three-patterns");
  const lever = page.locator(".lever", { hasText: "change in unit price" });
  await lever.getByRole("slider").press("PageUp");
  await page.locator("#changes li").waitFor();
  const box = lever.getByRole("spinbutton");
  const shown = "actual_revenue";
  const setting = `${await box.getAttribute("name")}=${await box.inputValue()}`;
  const [before, after] = [[], ["--set", setting]].map((words) => columns(folder, "--record", shown, ...words)[shown].at(-1));
  assert.notEqual(after, before);
  await eventually(async () => assert.equal(await readout(page, shown), after));
  await eventually(async () => assert.match((await traces(page.locator(".chart").first()))[0].name, /previous/));
});

test("decisions in mid-run are saved as a scenario that replays exactly", async (t) => {
  const { folder, page } = await workbench(t, "dashboard");
  await press(page, "Reset");
  await page.getByLabel("Speed").selectOption("Slow");
  await press(page, "Run");
  await page.getByText("A change takes effect now").waitFor();
  await press(page, "Pause");
  await status(page, "paused");
  await page.getByRole("switch").click();
  await page.locator("#changes li", { hasText: "at time" }).waitFor();
  await page.getByLabel("Speed").selectOption("Full speed");
  await press(page, "Run");
  await status(page, "finished");
  await page.getByLabel("Scenario's name").fill("bonus");
  await press(page, "Save");
  await page.getByText("hdps run project.xml --scenario scenarios/bonus.xml").waitFor();
  const replayed = columns(folder, "--scenario", "scenarios/bonus.xml")["business.cash"].at(-1);
  assert.notEqual(replayed, columns(folder)["business.cash"].at(-1));
  await eventually(async () => assert.equal(await readout(page, "panel.balance"), replayed));
});

test("a Nelson-Winter firm is seen to enter, and can be inspected", async (t) => {
  const { folder, page } = await workbench(t, "nelson-winter");
  const { time, firms } = columns(folder);
  await press(page, "Reset");
  await status(page, "ready");
  await turnTo(page, "Instances");
  await page.locator(".tree [data-path='producers']", { hasText: "4 members" }).waitFor();
  // The mark lasts a few seconds, which a busy machine could miss.
  await page.clock.setFixedTime(0);
  for (const next of time.slice(1, Math.max(1, firms.findIndex((it) => it > 4)) + 1)) {
    await press(page, "Step");
    await page.getByText(`Time ${next} of`).waitFor();
  }
  await page.locator(".tree .entered[data-path='producers[5]'] .label").click();
  await page.getByRole("table", { name: "Values" }).getByRole("row", { name: "first_capital 20 parameter" }).waitFor();
});

test("a structure event is added through the form", async (t) => {
  const { folder, page } = await workbench(t, "nelson-winter");
  const text = () => readFileSync(join(folder, "project.xml"), "utf8");
  const before = text();
  await turnTo(page, "Rules");
  await press(page, "Add structure event");
  const form = page.getByRole("dialog");
  await form.locator("[name=place]").selectOption("Industry");
  await form.locator("[name=ACTION]").selectOption("ADD_CHILD");
  const values = { NAME: "late_entry", AT: "100", DEFINITION: "Frim", IN: "producers", WITH: "first_capital = 30" };
  for (const [name, value] of Object.entries(values)) await form.locator(`[name=${name}]`).fill(value);
  await press(page, "Save");
  await form.locator(".message", { hasText: "Frim" }).first().waitFor();
  assert.equal(text(), before);

  const firms = Number(columns(folder).firms.at(-1));
  await form.locator("[name=DEFINITION]").fill("Firm");
  await form.locator("[name=PRIORITY]").fill("9");
  await press(page, "Save");
  await page.locator(".items li", { hasText: "late_entry" }).waitFor();
  assert.equal(text().replace(/\n *<VSDEVS:STRUCTURE_EVENT NAME="late_entry".*?<\/VSDEVS:STRUCTURE_EVENT>/s, ""), before);
  await turnTo(page, "Dashboard");
  await eventually(async () => assert.equal(await readout(page, "firms"), firms + 1));
});

test("an error in a saved file shows at its line, and goes when it is mended", async (t) => {
  const { folder, page } = await workbench(t, "starter");
  const file = join(folder, "project.xml");
  const text = readFileSync(file, "utf8");
  writeFileSync(file, text.replace("orders + 1", "odrers + 1"));
  await page.locator("#problems").getByRole("button").click();
  assert.match(await page.locator(".line.error.chosen").innerText(), /odrers \+ 1/);
  writeFileSync(file, text);
  await page.locator("#problems .message").waitFor({ state: "detached" });
});

test("an answer is the command's, and is read aloud", async (t) => {
  const { folder, page } = await workbench(t, "dashboard");
  await page.evaluate(() => {
    speechSynthesis.speak = ({ text }) => void (document.body.dataset.spoken = text);
  });
  await turnTo(page, "Diagrams");
  await page.locator("[data-id='business.cash']").click();
  await press(page, "Which decisions affect it?");
  const expected = hdps(folder, "explain", "project.xml", "business.cash", "--at", "48").split("\n\n")[1]
    .replaceAll("_", " ").replaceAll("`", "");
  await eventually(async () => assert.equal(await page.locator("#answer").textContent(), expected));
  assert.equal(await page.locator("body").getAttribute("data-spoken"), expected);
});

test("100,000 points and 20,000 agents put little in the page", async (t) => {
  const { page } = await workbench(t, LARGE);
  await eventually(async () => {
    const [line] = await traces(page.locator(".chart"));
    assert.ok(line.x.length <= 2500 && line.y.includes(50) && line.x.at(-1) === 100000);
  });
  await turnTo(page, "Instances");
  await page.getByLabel("First member shown").fill("19990");
  await page.keyboard.press("Enter");
  await page.locator("[data-path='people[20000]'] .label").click();
  await page.getByRole("row", { name: "savings 40,000" }).waitFor();
  assert.ok(await page.locator(".tree li").count() < 60);
});

test("every view fits a phone", async (t) => {
  const { page } = await workbench(t, "nelson-winter");
  await page.setViewportSize({ width: 375, height: 700 });
  for (const tab of await page.getByRole("tab").all()) {
    await tab.click();
    await page.getByRole("tabpanel").locator(".card :is(svg, li, .line)").first().waitFor();
    await eventually(async () => assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375));
  }
});

test("without the token the page shows the model and changes nothing", async (t) => {
  const address = await serve(t, folderWith(t, "starter"));
  const page = await open(t, browser, new URL(address).origin);
  await status(page, "finished");
  await press(page, "Reset");
  await page.locator("#refusal").getByText("needs the token").waitFor();
  await status(page, "finished");
});
