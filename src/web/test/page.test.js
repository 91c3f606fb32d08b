// The page in a browser, against a real server.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { SHAPES } from "../page/form/shapes.js";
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

const server = await startServer();
const browser = await launchBrowser();
after(() => Promise.all([browser.close(), server.stop()]));

const SPHERE = {
  geometry: { shape: "sphere", radius_m: 0.1 },
  frequency_hz: 6e8,
  rcs: {
    type: "bistatic",
    incidence: { theta_deg: 90, phi_deg: 0 },
    theta_deg: 90,
    phi_deg: { start: 0, stop: 180, step: 5 },
  },
};
/** It iterates until it is cancelled. */
const ENDLESS = {
  ...SPHERE,
  frequency_hz: 1.2e9,
  polarizations: ["V"],
  operator: { type: "on_demand" },
  solver: { method: "gradient", parameters: 1, tolerance: 1e-12, max_iterations: 1_000_000 },
};

const open = (t, hash = "", options = {}) => openPage(t, browser, `${server.url}/${hash}`, options);
const solve = (request) => server.api("jobs?wait=120", request);
const selectedId = (page) => new URLSearchParams(new URL(page.url()).hash.slice(1)).get("job");
const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());
const decibels = (level) => level.toFixed(2).replace("-", "−");
const isCurveBlue = (red, green, blue) => red < 60 && green < 150 && blue > 150;
const isFieldGreen = (red, green) => green > red + 60;

async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
  return { name: file.suggestedFilename(), text: readFileSync(await file.path(), "utf8") };
}

test("from an upload to plots, currents and downloads", async (t) => {
  const page = await open(t);
  await page.locator("input[type=file]").setInputFiles(join(ROOT, "examples/aircraft.stl"));
  await shows(page, "#body-details", "2,120 triangles, closed");
  await control(page, "Frequency").fill("0.3");
  await control(page, "φ, from +x").fill("0 to 180 by 10");
  await control(page, "Keep currents").check();
  await shows(page, "#estimate", /1 frequency, 19 directions.*3,180/);
  await shows(page, "#body-size", "1 λ at 300 MHz");
  assert.ok((await shareOfPixels(page, "#viewport", (red, _, blue) => red < 180 && blue > red + 10)) > 0.01);
  assert.ok((await shareOfPixels(page, "#viewport", isFieldGreen)) < 0.002);

  await press(page, "Run");
  await shows(page, "#job-status", "succeeded");
  const { series } = await server.api(`jobs/${selectedId(page)}/rcs`);
  await shows(page, "#legend", `VV${decibels(series[0].rcs_db[0])} dBsm`);
  assert.ok((await shareOfPixels(page, "#plot", isCurveBlue)) > 0.001);
  await shows(page, "#current-scale", "A/m");
  assert.ok((await shareOfPixels(page, "#viewport", isFieldGreen)) > 0.005);

  await control(page, "Marker φ").fill("9");
  await shows(page, "#legend", `φ 90°VV${decibels(series[0].rcs_db[9])} dBsm`);
  await shows(page, "#body-size", "from θ 90°, φ 90°");
  await choose(page, "Polar");
  await page.locator(".polar polyline").nth(1).waitFor({ state: "attached" });

  const table = await download(page, "Download RCS as CSV");
  assert.equal(table.name, "aircraft-stl-rcs.csv");
  assert.equal(table.text.trim().split("\n").length, 1 + 4 * 19);
  assert.match((await download(page, "Download Currents as VTU")).text, /<VTKFile/);
  assert.equal((await download(page, "Download the solved mesh’s file")).name, "aircraft-stl-mesh.stl");
});

test("a dropped file shows its repairs, follows its unit, or says what is wrong with it", async (t) => {
  const page = await open(t);
  await shows(page, "#estimate", "Unknowns");
  const drop = (name, text) =>
    page.evaluate(
      ([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
      },
      [name, text],
    );
  await drop("twice.obj", "v 0 0 0\nv 20 0 0\nv 0 10 0\nv 20 10 0\nf 1 2 3\nf 1 2 3\nf 2 4 3\n");
  await shows(page, "#body-details", "Repaired:");
  await shows(page, "#body-size", "20 × 10 × 0 mm");
  await control(page, "File’s unit").selectOption("cm");
  await shows(page, "#body-size", "200 × 100 × 0 mm");
  await drop("letter.txt", "Dear reader");
  await shows(page, "#upload-error", /^letter\.txt: ./);
});

test("faults and healed places are marked, and groups are listed and downloaded", async (t) => {
  const page = await open(t);
  const sheets = [
    "v -200 -200 0\nv 200 -200 0\nv 200 200 0\nv -200 200 0\no <b>wing</b>\nf 1 2 3 4",
    "v 10 -150 -200\nv 10 150 -200\nv 10 150 200\nv 10 -150 200\no fin\nf 5 6 7 8\n",
  ];
  const file = { name: "crossed.obj", mimeType: "text/plain", buffer: Buffer.from(sheets.join("\n")) };
  await control(page, "File’s unit").selectOption("the file’s own");
  await page.locator("input[type=file]").setInputFiles(file);
  await shows(page, "#upload-error", "It states no unit");
  await control(page, "File’s unit").selectOption("mm");
  await shows(page, "#groups", "<b>wing</b> 2 triangles, 0.16");
  await shows(page, "#mark-key", "Fault: self intersections");
  await page.locator("#overlay .mark.fault").first().waitFor();

  await control(page, "Frequency").fill("0.3");
  await page.locator("summary", { hasText: "Placement" }).click();
  await control(page, "Close gaps up to").fill("0.001");
  await press(page, "Run");
  await shows(page, "#job-status", "succeeded");
  assert.equal((await server.api(`jobs/${selectedId(page)}`)).request.heal_tolerance_m, 0.001);
  await shows(page, "#mark-key", /^Healed$/);
  await page.locator("#overlay .mark.healed").first().waitFor();
  assert.equal(await page.locator("#overlay .mark.fault").count(), 0);
  const solved = await download(page, "Download the solved mesh as OBJ");
  assert.equal(solved.name, "crossed-obj-mesh.obj");
  assert.match(solved.text, /^g fin$/m);
});

test("every shape is drawn and estimated, and every method is offered", async (t) => {
  const page = await open(t);
  const description = await (await fetch(`${server.url}/openapi.json`)).json();
  const shapes = Object.values(description.components.schemas).flatMap(
    (schema) => schema.properties?.shape?.enum ?? [],
  );
  assert.deepEqual(Object.keys(SHAPES).sort(), shapes.sort());
  for (const shape of shapes.reverse()) {
    const replies = ["previews", "estimates"].map((route) =>
      page.waitForResponse(
        (reply) => reply.url().endsWith(route) && reply.request().postDataJSON().geometry.shape === shape,
      ),
    );
    await control(page, "Body").selectOption(shape);
    for (const reply of await Promise.all(replies)) assert.equal(reply.status(), 200, shape);
  }
  await page.locator("summary", { hasText: "Method" }).click();
  const methods = await server.api("methods");
  for (const role of ["Formulation", "Operator", "Solver"]) {
    for (const { name, parameters } of methods[`${role.toLowerCase()}s`]) {
      await control(page, role).selectOption(name);
      const labels = await page.locator(`[data-path^="${role.toLowerCase()}."] label`).allTextContents();
      assert.deepEqual(
        labels,
        parameters.map((parameter) => parameter.name),
      );
    }
  }
});

test("an error stands beside its field", async (t) => {
  const page = await open(t);
  const frequency = control(page, "Frequency");
  await frequency.fill("-1");
  await shows(page, '[data-path="frequency_hz"] .field-error', "frequency_hz");
  assert.equal(await frequency.getAttribute("aria-invalid"), "true");
  await frequency.fill("fast");
  await shows(page, '[data-path="frequency_hz"] .field-error', "Enter a number");
  await frequency.fill("1");
  await shows(page, "#estimate", "Unknowns");
  assert.equal(await frequency.getAttribute("aria-invalid"), "false");

  const section = page.locator("summary", { hasText: "Method" });
  await section.click();
  await control(page, "Solver").selectOption("gmres");
  await control(page, "tolerance").fill("7");
  await section.click();
  await press(page, "Run");
  await shows(page, '[data-path="solver.tolerance"] .field-error', "below 1");
  await page.locator('[data-path="solver.tolerance"] input:focus').waitFor();
});

test("a running job shows its residuals, resumes a dropped stream, and is cancelled", async (t) => {
  const page = await open(t);
  const { id } = await server.api("jobs", ENDLESS);
  t.after(() => server.api(`jobs/${id}/cancel`, {}));
  const cut = { contentType: "text/event-stream", body: ": hello\n\nid: 1-0\n\nevent: progress\ndata: {" };
  await page.route("**/events", (route) => route.fulfill(cut), { times: 1 });
  const resumed = page.waitForRequest((request) => request.headers()["last-event-id"] === "1-0");
  await page.goto(`${server.url}/#job=${id}`);
  await resumed;
  await shows(page, "#legend", "gradient, V, 1.2 GHz");
  await shows(page, "#job-phase", "solve");
  const reading = await page.locator("#legend b").textContent();
  await page.locator("#legend b").filter({ hasNotText: reading }).waitFor();
  await press(page, "Cancel");
  await shows(page, "#job-status", "cancelled");
  assert.equal((await server.api(`jobs/${id}`)).status, "cancelled");
  await shows(page, "#legend", "gradient");
});

test("jobs are overlaid, linked to, copied and deleted", async (t) => {
  const exact = await solve({ ...SPHERE, name: "exact" });
  const request = {
    ...SPHERE,
    name: "rough",
    polarizations: ["H"],
    solver: { method: "pim", max_iterations: 2 },
  };
  const rough = await solve(request);
  const page = await open(t, `#job=${exact.id}`);
  await control(page, "Overlay rough").check();
  await shows(page, "#legend", /exact, VV.*exact, HH.*rough, HH.*Δ \d+\.\d\d dB rms/);
  await shows(page, "#plot-notes", "rough: not converged");
  await press(page, "Copy link");
  const other = await openPage(t, browser, await clipboard(page));
  await shows(other, "#legend", "rough, HH");

  await other.getByRole("link", { name: /^rough/ }).click();
  await shows(other, "#job-status", "unconverged");
  await press(other, "Edit a copy");
  await other.locator('[data-path="solver.max_iterations"]').waitFor();
  for (const panel of ["#form", "#job"]) {
    await press(other.locator(panel), "Copy as curl");
    assert.deepEqual(JSON.parse((await clipboard(other)).match(/--data-raw '(.*)'$/s)[1]), request);
  }
  other.once("dialog", (dialog) => dialog.accept());
  await press(other, "Delete");
  await other.getByRole("link", { name: /^rough/ }).waitFor({ state: "detached" });
  await other.goto(`${server.url}/#job=${rough.id}`);
  await other.locator("#alert").waitFor();
});

test("sweeps are plotted against frequency and as a map", async (t) => {
  const { id } = await solve({
    geometry: { shape: "plate", size_m: [0.3, 0.2] },
    frequency_hz: [8e8, 1e9],
    rcs: {
      type: "monostatic",
      theta_deg: { start: 0, stop: 80, step: 10 },
      phi_deg: { start: 0, stop: 90, step: 15 },
    },
  });
  const { series } = await server.api(`jobs/${id}/rcs?frequency_hz=1e9&transmit=V`);
  const level = decibels(series[0].rcs_db[3 * 7 + 2]);
  const page = await open(t, `#job=${id}`);
  await control(page, "Marker Frequency").fill("1");
  await control(page, "Marker θ").fill("3");
  await control(page, "Marker φ").fill("2");
  await shows(page, ".maps", `VV ${level} dBsm`);
  assert.ok((await shareOfPixels(page, "#plot", isFieldGreen)) > 0.05);
  await choose(page, "Frequency");
  await shows(page, "#legend", `1 GHzVV${level} dBsm`);
  await shows(page, "#plot h3", "θ 30°, φ 30°");
});

test("a 2-D body has no θ, and an echo width", async (t) => {
  const page = await open(t);
  await control(page, "Body").selectOption("circle");
  await control(page, "Radar").selectOption("bistatic");
  await control(page, "Keep currents").check();
  assert.equal(await control(page, "θ, from +z").isVisible(), false);
  await press(page, "Run");
  await shows(page, "#legend", /TM.* dB m.*TE.* dB m/);
  await shows(page, "#current-scale", "A/m");
});

test("names stay text", async (t) => {
  const name = `<img src=x onerror="alert(1)"> &amp; <i>it's</i>`;
  const page = await open(t, `#job=${(await solve(SPHERE)).id}`);
  await page.locator("input[type=file]").setInputFiles({
    name,
    mimeType: "model/obj",
    buffer: Buffer.from("v 0 0 0\nv 90 0 0\nv 0 90 0\nv 90 90 0\nf 1 2 3\nf 2 4 3\n"),
  });
  await shows(page, "#estimate", "Unknowns");
  await shows(page, "#body-details", "2 triangles");
  assert.equal(await control(page, "Body").locator(":checked").textContent(), `${name} (mm)`);
  await page
    .getByLabel(/^Overlay sphere/)
    .first()
    .check();
  await press(page, "Run");
  for (const place of ["#job-name", "#job-list", "#legend"]) await shows(page, place, name);
  assert.equal(await page.locator("main img, main i").count(), 0);
});

test("the keyboard alone runs a job and reads it", async (t) => {
  const page = await open(t);
  await shows(page, "#estimate", "Unknowns");
  async function tabTo(target) {
    for (let presses = 0; presses < 50; presses++) {
      await page.keyboard.press("Tab");
      if (await target.evaluate((element) => element === document.activeElement)) return;
    }
    assert.fail(`Tab does not reach ${target}`);
  }
  await tabTo(page.locator("input[type=file]"));
  await tabTo(control(page, "Frequency"));
  await page.keyboard.type("0.4\n");
  await shows(page, "#plot h3", "RCS at 400 MHz, θ 90°; monostatic");
  await tabTo(page.locator("#viewport"));
  const axis = page.locator(".arrow.axis line").first();
  const before = await axis.getAttribute("x2");
  await page.keyboard.press("ArrowLeft");
  await page.locator(`.arrow.axis line[x2="${before}"]`).waitFor({ state: "detached" });
  await tabTo(page.getByRole("radio", { name: "Cartesian" }));
  await page.keyboard.press("ArrowRight");
  await page.locator(".polar").waitFor();
  await tabTo(control(page, "Marker φ"));
  await page.keyboard.press("ArrowRight");
  await shows(page, "#legend", "φ 1°");
  await tabTo(page.locator("#job-list a").first());
});

test("nothing overflows a narrow screen", async (t) => {
  const { id } = await solve({ ...SPHERE, name: "long".repeat(100), currents: true });
  for (const width of [320, 800]) {
    const page = await open(t, `#job=${id}`, { viewport: { width, height: 640 }, hasTouch: true });
    await page.locator("summary", { hasText: "Method" }).click();
    await shows(page, "#legend", "VV");
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
    assert.ok((await page.evaluate(() => document.querySelector(".uplot").clientWidth)) > width / 2);
  }
});

test("a server with keys is asked with one", async (t) => {
  const guarded = await startServer({ SCATTERD_API_KEYS: "lab:open-sesame" });
  t.after(() => guarded.stop());
  const page = await openPage(t, browser, guarded.url);
  await control(page, "API key").fill("wrong");
  await press(page, "Use the key");
  await shows(page, "#key-error", "does not know");
  await control(page, "API key").fill("open-sesame");
  await press(page, "Use the key");
  await control(page, "Body").selectOption("circle");
  await press(page, "Run");
  await shows(page, "#legend", "TM");
  await page.reload();
  await shows(page, "#legend", "TM");
  assert.match((await download(page, "Download the plot on show as SVG")).text, /<svg/);
  await press(page.locator("#job"), "Copy as curl");
  assert.match(await clipboard(page), /Bearer \$SCATTERD_KEY/);
  await press(page, "Forget the key");
  await control(page, "API key").waitFor();
});
