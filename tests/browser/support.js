// What the browser tests share: the command, a browser, and folders that are thrown away.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

/** @typedef {import("node:test").TestContext} Test */

const repository = fileURLToPath(new URL("../..", import.meta.url));
const command = resolve(repository, process.env.HDPS ?? "target/debug/hdps");

/** 100,001 rows with one spike, and 20,000 agents. */
export const LARGE = `<PROJECT xmlns="urn:HDPS" xmlns:GENERIC="urn:GENERIC">
  <RUN STOP="100000" SAVE_EVERY="1" RECORD="signal"/>
  <MODEL NAME="Town" TYPE="GENERIC"><GENERIC:MODEL>
    <FORMULA NAME="signal" IS="if(time = 77777, 50, sin(time / 7))"/>
    <INSTANCE NAME="people" DEFINITION="Person" COUNT="20000"/>
  </GENERIC:MODEL></MODEL>
  <MODEL NAME="Person" TYPE="GENERIC"><GENERIC:MODEL><VARIABLE NAME="savings" INITIAL="2 * index"/></GENERIC:MODEL></MODEL>
</PROJECT>`;

export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const found = ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => folders.map((folder) => join(folder, name)));
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? found.find(existsSync),
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
}

/**
 * A folder with a copy of a shipped example, or else with `project` as its project.xml.
 * @param {Test} test
 * @param {string} project
 */
export function folderWith(test, project) {
  const folder = mkdtempSync(join(tmpdir(), "hdps-"));
  test.after(() => rmSync(folder, { recursive: true }));
  if (project.startsWith("<")) writeFileSync(join(folder, "project.xml"), project);
  else cpSync(join(repository, "definitions", project), folder, { recursive: true });
  return folder;
}

/**
 * Runs the command, and gives what it prints.
 * @param {string} folder
 * @param {...string} words
 */
export function hdps(folder, ...words) {
  return execFileSync(command, words, { cwd: folder, encoding: "utf8", maxBuffer: 1 << 28 });
}

/**
 * The columns that `hdps run` writes, by name.
 * @param {string} folder
 * @param {...string} words
 */
export function columns(folder, ...words) {
  const [names, ...rows] = hdps(folder, "run", "project.xml", "-o", "-", ...words)
    .trim().split(/\r?\n/).map((line) => line.split(","));
  return Object.fromEntries(names.map((name, at) => [name, rows.map((row) => Number(row[at]))]));
}

/**
 * Opens a page. The test fails if it throws, breaks its security policy or asks another server.
 * @param {Test} test
 * @param {import("playwright-core").Browser} browser
 * @param {string} address
 */
export async function open(test, browser, address) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 820 } });
  page.setDefaultTimeout(90_000);
  /** @type {string[]} */
  const faults = [];
  const own = address.startsWith("file:") ? address : new URL(address).origin;
  page.on("pageerror", (error) => faults.push(String(error.stack)));
  page.on("console", (it) => it.text().includes("Content Security Policy") && faults.push(it.text()));
  page.on("request", (it) => it.url().startsWith(own) || it.url().startsWith("data:") || faults.push(it.url()));
  test.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(address);
  return page;
}

/**
 * Starts `hdps serve` in a folder, and gives its address.
 * @param {Test} test
 * @param {string} folder
 * @returns {Promise<string>}
 */
export async function serve(test, folder) {
  const server = spawn(command, ["serve", "project.xml", "--port", "0"], { cwd: folder });
  test.after(() => server.kill());
  const [address] = await once(createInterface(server.stdout), "line");
  return address;
}

/**
 * What a chart has drawn.
 * @param {import("playwright-core").Locator} chart
 * @returns {Promise<{name: string, x: number[], y: number[], fill?: string}[]>}
 */
export async function traces(chart) {
  await chart.locator(".main-svg").first().waitFor();
  return chart.locator(".plot").evaluate((plot) => JSON.parse(JSON.stringify(Reflect.get(plot, "data"))));
}

/**
 * Tries again until `check` stops throwing.
 * @param {() => Promise<unknown>} check
 */
export async function eventually(check) {
  for (const deadline = Date.now() + 90_000; ;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 150));
    }
  }
}
