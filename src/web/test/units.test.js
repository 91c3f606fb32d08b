// The modules that need no browser.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { curlCommand } from "../page/api/curl.js";
import * as complex from "../page/complex.js";
import { readTable, writeTable } from "../page/form/materials/medium.js";
import * as format from "../page/format.js";
import { palette, ruling } from "../page/materials.js";
import { decibelScale } from "../page/numbers.js";
import { rcsCurves } from "../page/plots/curves.js";
import { Pattern } from "../page/plots/pattern.js";
import * as sweep from "../page/sweep.js";
import { Body } from "../page/viewer/body.js";

test("a sweep is read from text and written back", () => {
  for (const [text, unit, value] of [
    ["1.1", 1e9, 1.1e9],
    ["1, 2.5, -3", 1, [1, 2.5, -3]],
    ["8.2 to 12.4 by 0.1", 1e9, { start: 8.2e9, stop: 12.4e9, step: 1e8 }],
  ]) {
    assert.deepEqual(sweep.parse(text, unit), value);
    assert.equal(sweep.write(value, unit), text);
  }
  for (const text of ["", "1,,2", "0x10", "1e999", "0 to 90", "3 GHz", "1,5", "0:180", "0 to 9 by 0,5"])
    assert.equal(sweep.parse(text), undefined, text);
});

test("a sweep may name its units, or be written with colons", () => {
  for (const [text, unit, value] of [
    ["3 GHz", 1e6, 3e9],
    ["300mhz, 1.5 GHz", 1e9, [3e8, 1.5e9]],
    ["8 to 12 GHz by 100 MHz", 1e9, { start: 8e9, stop: 12e9, step: 1e8 }],
    ["1,2,5", 1e9, [1e9, 2e9, 5e9]],
    ["45°", undefined, 45],
    ["0:1:180", undefined, { start: 0, stop: 180, step: 1 }],
    ["45°", 1e9, undefined],
  ])
    assert.deepEqual(sweep.parse(text, unit), value, text);
  assert.deepEqual(sweep.readings("1,5"), ["1.5", "1, 5"]);
});

test("a range includes a stop that a step lands on", () => {
  assert.equal(sweep.count({ start: 0, stop: 0.3, step: 0.1 }), 4);
  assert.deepEqual(sweep.values({ start: 10, stop: -1, step: -5 }), [10, 5, 0]);
  assert.deepEqual(sweep.values({ start: 0, stop: 1e12, step: 1 }, 3), [0, 5e11, 1e12]);
});

test("quantities take the unit that suits them", () => {
  assert.equal(format.frequency(2.45e9), "2.45 GHz");
  assert.equal(format.size([0.25, 0.0125, 0]), "250 × 12.5 × 0 mm");
  assert.equal(format.angle(-0.3 + 3 * 0.1), "0°");
  assert.deepEqual(decibelScale([-300, 12], 60), [-45, 15]);
});

test("a shell hands curl the request unchanged", () => {
  const request = { name: 'it\'s $(echo a) `echo b` \\ "c"\n!' };
  const command = curlCommand(request, "http://localhost/prefix/#job=1", true);
  const script = `curl() { printf '%s\\0' "$@"; }; ${command}`;
  const words = execFileSync("/bin/sh", ["-c", script], {
    env: { SCATTERD_KEY: "k" },
    encoding: "utf8",
  }).split("\0");
  assert.equal(words[0], "http://localhost/prefix/v1/jobs?wait=600");
  assert.ok(words.includes("Authorization: Bearer k"));
  assert.deepEqual(JSON.parse(words.at(-2)), request);
});

/** A job whose level in dB is 1000·GHz + 10·θ + φ + offset. */
function solved(name, frequencies, offset) {
  const [thetas, phis] = [
    [20, 10],
    [3, 1, 2],
  ];
  const request = { name, frequency_hz: frequencies, rcs: { theta_deg: thetas, phi_deg: phis } };
  const theta_deg = thetas.flatMap((theta) => phis.map(() => theta));
  const phi_deg = thetas.flatMap(() => phis);
  const series = frequencies.map((frequency_hz) => {
    const rcs_db = phi_deg.map((phi, index) => frequency_hz / 1e6 + 10 * theta_deg[index] + phi + offset);
    return { frequency_hz, transmit: "V", receive: "V", theta_deg, phi_deg, rcs_db };
  });
  return { job: { request }, pattern: new Pattern({ unit: "m2", series }, request) };
}

test("a cut runs along its axis through the marker, and says where a job is not", () => {
  const shown = [solved("a", [2e9, 1e9], 0), solved("b", [1e9], 0.5), solved("c", [3e9], 0)];
  const along = (axis) => rcsCurves(shown, ["VV"], { frequency_hz: 1e9, theta_deg: 10, phi_deg: 2 }, axis);
  const [a, b, c] = along("phi_deg");
  assert.deepEqual(
    [a.x, a.y],
    [
      [1, 2, 3],
      [1101, 1102, 1103],
    ],
  );
  assert.deepEqual([a.remark, b.remark], [undefined, "Δ 0.50 dB rms"]);
  assert.deepEqual([b.label, c.label], ["b, VV", "c, VV, 3 GHz"]);
  assert.deepEqual(along("theta_deg")[0].y, [1102, 1202]);
  assert.deepEqual(along("frequency_hz")[0].y, [1102, 2102]);
});

test("currents on a grid of their own get the cells of that grid", () => {
  const plate = new Body(3, Float64Array.of(0, 0, 0, 4, 0, 0, 4, 6, 0, 0, 0, 0, 4, 6, 0, 0, 6, 0));
  assert.equal(
    plate.carrying([
      [8 / 3, 2, 0],
      [4 / 3, 4, 0],
    ]),
    plate,
  );
  const cells = plate.carrying([
    [1, 1.5, 0],
    [3, 1.5, 0],
    [1, 4.5, 0],
    [3, 4.5, 0],
  ]);
  assert.deepEqual([cells.elements, cells.sides], [8, [4, 6, 0]]);
});

test("a complex number is read from text and written back", () => {
  for (const [text, value] of [
    ["3", 3],
    ["-2.5 - 1e-7j", [-2.5, -1e-7]],
    ["1e-7 + 2e+30j", [1e-7, 2e30]],
  ]) {
    assert.deepEqual(complex.parse(text), value);
    assert.equal(complex.write(value), text);
  }
  assert.deepEqual(["-1e-3j", "4−2i"].map(complex.parse), [
    [0, -1e-3],
    [4, -2],
  ]);
  for (const text of ["j", "3 4", "3 - j", "1 + 2", "1 + 2 + 3j", "3, -1", "1e999j"])
    assert.equal(complex.parse(text), undefined, text);
});

test("a table is read by lines, and a fault names its line", () => {
  const text = "1e+9, 3 - 0.1j\n2.5e+9, , 2, , 4";
  assert.equal(writeTable(readTable(text, "table")), text);
  assert.equal(readTable(text, "table")[1].conductivity_s_m, 4);
  assert.throws(() => readTable("1e9, 3\n\n2e9, x", "table"), /Line 3/);
  assert.throws(() => readTable("1, 2, 3, 4, 5, 6", "table"), /five columns/);
});

test("metal shows on a shared face, and like materials have like colours", () => {
  const resin = { type: "dielectric", permittivity: 3 };
  const materials = new Map(
    Object.entries({ nose: resin, tail: resin, core: { ...resin, permittivity: 9 }, skin: { type: "pec" } }),
  );
  materials.set("a.b", { type: "shell" });
  for (const [groups, shown] of [
    [["nose", "skin"], "skin"],
    [["core", "nose"], "core"],
    [["nose", "plating"], "*"],
    [["plating", "skin"], "skin"],
    [["nose", "materials.a.b.layers[10]"], "a.b"],
  ])
    assert.equal(ruling(groups, materials), shown, groups.join());
  const paint = palette(materials);
  assert.deepEqual(paint("nose"), paint("tail"));
  assert.notDeepEqual(paint("nose").colour, paint("core").colour);
  assert.deepEqual(paint("bare"), paint("skin"));
});
