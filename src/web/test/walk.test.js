// A newcomer's walk on a laptop and on a phone: from an assembly in STEP, through materials and rays, to an image.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import {
  ROOT,
  choose,
  control,
  launchBrowser,
  openPage,
  press,
  shareOfPixels,
  shows,
  startServer,
} from "./harness.js";

const server = await startServer({ PATH: process.env.PATH });
const browser = await launchBrowser();
after(() => Promise.all([browser.close(), server.stop()]));

const LAPTOP = { width: 1366, height: 768 };
const skip = spawnSync("gmsh", ["--version"]).error && "it needs the program gmsh";
const isBright = (red, green, blue) => green > 150 && blue < green - 40;
const open = (t, viewport = LAPTOP) => openPage(t, browser, server.url, { viewport });
const run = (page) => press(page.locator("#form"), "Run");

/** With SCREENSHOTS set to a folder, it keeps what the page looks like. */
async function look(page, name) {
  assert.ok(
    await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth),
    "it scrolls sideways",
  );
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}

for (const [name, viewport] of Object.entries({ laptop: LAPTOP, phone: { width: 375, height: 740 } })) {
  test(`on a ${name}, a dirty CAD file is coated, traced and imaged`, { skip }, async (t) => {
    const page = await open(t, viewport);
    await page.locator("input[type=file]").setInputFiles(join(ROOT, "examples/drone.step"));
    await shows(page, "#body-details", "A job heals");
    await page.locator("#groups").getByText("596 triangles").click();
    await page.getByLabel("Material", { exact: true }).and(page.locator(":visible")).selectOption("coated");
    await page.getByLabel("Preset", { exact: true }).and(page.locator(":visible")).selectOption({ index: 1 });
    await control(page, "Frequency").fill("10 GHz");
    await control(page, "θ, from +z").fill("80°");
    await control(page, "φ, from +x").fill("30");
    await control(page, "Engine").selectOption("rays");
    await control(page, "Image").fill("0,06");
    await press(page, "Set the sweeps for an image");
    await shows(page, "#wave-fields", "The steps suit");
    await shows(page, "#estimate", "The result is from rays");
    await look(page, `${name}-form`);
    await run(page);
    await shows(page, "#job-status", "succeeded");
    await choose(page, "Image");
    await shows(page, "#plot h3", /Image of VV at θ 80°; resolution \d\d(\.\d)? × \d\d(\.\d)? mm/);
    assert.equal(await page.locator("#plot-notes .note").count(), 0);
    assert.ok((await shareOfPixels(page, ".raster", isBright)) > 0.003);
    await look(page, `${name}-image`);
    await choose(page, "Range");
    await shows(page, "#legend", "HH");
  });
}

test("doubtful entries are asked about, where they can be seen", async (t) => {
  const page = await open(t);
  await control(page, "Frequency").fill("1,5");
  await shows(page, "#wave-fields .field-error", "Do you mean “1.5”, or the list “1, 5”?");
  await control(page, "Frequency").fill("1e9");
  await shows(page, "#wave-fields .field-error", "far above light");
  await control(page, "Frequency").fill("1 kHz");
  await shows(page, "#estimate > :first-child", "check the unit");
});

test("a plate starts face-on, says so when it is edge-on, and has a large polar plot that is saved as shown", async (t) => {
  const page = await open(t);
  await control(page, "Body").selectOption("plate");
  assert.equal(await control(page, "θ, from +z").inputValue(), "0 to 90 by 0.5");
  await control(page, "θ, from +z").fill("90");
  await control(page, "φ, from +x").fill("0:5:180");
  await run(page);
  await shows(page, "#plot-notes", "VV has no echo");
  assert.equal(await page.locator(".switch").getByText("Map", { exact: true }).isVisible(), false);
  await choose(page, "Polar");
  await page.waitForFunction(() => document.querySelector(".polar .rim")?.r.baseVal.value > 150);
  await look(page, "polar");
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    press(page, "Download the plot on show as SVG"),
  ]);
  assert.match(readFileSync(await file.path(), "utf8"), /<polyline.*RCS \(dBsm\) over φ/s);
});

test("a plane of near fields is drawn over a ground", async (t) => {
  const page = await open(t);
  await control(page, "Body").selectOption("sphere");
  await control(page, "Radar").selectOption("bistatic");
  await control(page, "Incidence θ").fill("50");
  await control(page, "θ, from +z").fill("50");
  await control(page, "Ground").selectOption("pec");
  await control(page, "Near field").selectOption("xz plane");
  await control(page, "Plane’s half width").fill("0.5");
  await run(page);
  await shows(page, "#plot h3", "Total electric field of a V wave");
  assert.ok((await shareOfPixels(page, ".raster", isBright)) > 0.1);
  await look(page, "near-field");
});

test("an upload keeps its unit, is read again in another, and can be deleted", async (t) => {
  const names = async () =>
    (await server.api("meshes")).items.filter(({ name }) => name === "tile.obj").map(({ unit }) => unit);
  const page = await open(t);
  const buffer = Buffer.from("v 0 0 0\nv 20 0 0\nv 0 10 0\nv 20 10 0\nf 1 2 3\nf 2 4 3\n");
  await page.locator("input[type=file]").setInputFiles({ name: "tile.obj", mimeType: "text/plain", buffer });
  await shows(page, "#body-size", "20 × 10 × 0 mm");
  await Promise.all([
    page.waitForResponse((own) => own.status() === 204),
    control(page, "File’s unit").selectOption("cm"),
  ]);
  assert.deepEqual(await names(), ["cm"]);
  await page.reload();
  await control(page, "Body").selectOption("tile.obj (cm)");
  assert.equal(await control(page, "File’s unit").inputValue(), "cm");
  await control(page, "File’s unit").selectOption("m");
  await shows(page, "#body-size", "20 × 10 × 0 m");
  page.once("dialog", (dialog) => dialog.accept());
  await Promise.all([page.waitForResponse((own) => own.status() === 204), press(page, "Delete this upload")]);
  assert.deepEqual(await names(), ["cm"]);
});
