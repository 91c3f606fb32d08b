// The form's frequencies, directions and polarisations.

import { Problem, asProblem } from "../api/problem.js";
import { fixedIncidence, sweepsOf, transmitted } from "../directions.js";
import { byId, el } from "../dom.js";
import { FREQUENCY_UNITS, unitFor } from "../format.js";
import { imagingSweeps } from "../imaging.js";
import { extent } from "../numbers.js";
import * as sweep from "../sweep.js";
import { button, checkbox, select } from "../widgets.js";
import { field, readNumber, textInput } from "./field.js";

const SWEEP_HINT = "A number, a list, or “0 to 90 by 5”.";
/** Light has lower frequencies than this. */
const MOST_HZ = 1e16;
/** θ and φ to start from: round the horizon, and for a flat body, which that would see edge-on, over its face. */
const USUAL_ANGLES = [
  ["90", "0 to 360 by 1"],
  ["0 to 90 by 0.5", "0"],
];

/** @param {HTMLInputElement} input @param {string} path @param {number} [unit] */
function readSweep(input, path, unit) {
  const value = sweep.parse(input.value, unit);
  if (value !== undefined) return value;
  const [one, list] = sweep.readings(input.value.trim()) ?? [];
  if (one) throw new Problem(`Do you mean “${one}”, or the list “${list}”? Write one of the two.`, path);
  throw new Problem("Enter a number, a list such as “1, 2, 5”, or a range such as “1 to 5 by 0.5”.", path);
}

export class WaveFields {
  #frequency = textInput("1");
  #unit = select(Object.fromEntries(FREQUENCY_UNITS.map(([name, size]) => [size.toExponential(), name])));
  #type = select({ monostatic: "Monostatic", bistatic: "Bistatic" });
  #fromTheta = textInput("90");
  #fromPhi = textInput("0");
  #adaptive = checkbox(false);
  #adaptiveRow = field("frequency_sampling", "Adaptive", this.#adaptive, {
    hint: "Solves some frequencies, and interpolates the rest.",
  });
  /** @type {Api.Request["frequency_sampling"]} */
  #sampling;
  #theta = textInput(USUAL_ANGLES[0][0]);
  #phi = textInput(USUAL_ANGLES[0][1]);
  /** Until the user types an angle, the angles follow the body. */
  #hasOwnAngles = false;
  #resolution = textInput("", "such as 0.05");
  #bodySize;
  #transmit = Object.entries({ V: checkbox(true), H: checkbox(true) });
  #thetaRows = [
    field("rcs.incidence.theta_deg", "Incidence θ", this.#fromTheta, { unit: "°" }),
    field("rcs.theta_deg", "θ, from +z", this.#theta, { unit: "°" }),
  ];
  #incidence = el(
    "div",
    {},
    this.#thetaRows[0],
    field("rcs.incidence.phi_deg", "Incidence φ", this.#fromPhi, { unit: "°" }),
  );
  #planarNames = [el("span", {}, " (TM)"), el("span", {}, " (TE)")];
  #planar = false;

  /** @param {() => Promise<number>} bodySize Gives the body's diagonal in metres. @param {() => void} changed */
  constructor(bodySize, changed) {
    this.#bodySize = bodySize;
    for (const input of [this.#theta, this.#phi, this.#fromTheta])
      input.addEventListener("input", () => (this.#hasOwnAngles = true));
    const advice = el(
      "span",
      { role: "status" },
      "Sets the band and the angles for an image with this resolution.",
    );
    const fill = async () => {
      advice.textContent = await this.#sweepForImage().catch((error) => asProblem(error).message);
      changed();
    };
    this.#unit.ariaLabel = "Unit of frequency";
    this.#unit.value = (1e9).toExponential();
    const boxes = this.#transmit.map(([name, box], index) =>
      el("label", {}, box, name, this.#planarNames[index]),
    );
    byId("wave-fields").append(
      field("frequency_hz", "Frequency", this.#frequency, { unit: this.#unit }),
      this.#adaptiveRow,
      field("rcs", "Radar", this.#type),
      this.#incidence,
      this.#thetaRows[1],
      field("rcs.phi_deg", "φ, from +x", this.#phi, { unit: "°", hint: SWEEP_HINT }),
      field("", "Image", this.#resolution, {
        unit: el("span", {}, "m ", button("Set", fill, "Set the sweeps for an image")),
        hint: advice,
      }),
      field("polarizations", "Transmit", el("div", { role: "group", class: "checks" }, ...boxes)),
    );
  }

  /** Sweeps about the middle frequency, and about the azimuth if there is one. It says what it did. */
  async #sweepForImage() {
    const resolution_m = readNumber(this.#resolution, "");
    const { frequency_hz, phi_deg } = sweepsOf(this.read());
    const middle = (/** @type {Api.Sweep} */ own) =>
      extent(sweep.values(own, 2)).reduce((low, high) => (low + high) / 2);
    const centres = { centre_hz: middle(frequency_hz), phi_deg: this.#hasOwnAngles ? middle(phi_deg) : 0 };
    const found = imagingSweeps({ resolution_m, size_m: await this.#bodySize(), ...centres });
    if (!found) return "That is too fine for this frequency. Raise one of the two.";
    this.#frequency.value = sweep.write(found.frequency_hz, Number(this.#unit.value));
    this.#phi.value = sweep.write(found.phi_deg);
    if (typeof sweep.parse(this.#theta.value) !== "number") this.#theta.value = "80";
    [this.#type.value, this.#hasOwnAngles] = ["monostatic", true];
    return "The band gives range, and the angles give width. The steps suit this body’s size.";
  }

  /** Shows only the fields that apply. @param {number} dimension @param {boolean} isFlat Whether the body lies in a level plane. */
  arrange(dimension, isFlat) {
    if (!this.#hasOwnAngles) {
      [this.#theta.value, this.#phi.value] = USUAL_ANGLES[Number(isFlat)];
      this.#fromTheta.value = isFlat ? "30" : "90";
    }
    this.#adaptiveRow.hidden = typeof (sweep.parse(this.#frequency.value, 1) ?? 0) === "number";
    this.#planar = dimension === 2;
    this.#incidence.hidden = this.#type.value !== "bistatic";
    for (const row of this.#thetaRows) row.hidden = this.#planar;
    for (const name of this.#planarNames) name.hidden = !this.#planar;
  }

  /** @returns {import("../directions.js").Wave} */
  read() {
    const bistatic = this.#type.value === "bistatic";
    const incidence = () => ({
      theta_deg: this.#planar ? undefined : readNumber(this.#fromTheta, "rcs.incidence.theta_deg"),
      phi_deg: readNumber(this.#fromPhi, "rcs.incidence.phi_deg"),
    });
    const frequency_hz = readSweep(this.#frequency, "frequency_hz", Number(this.#unit.value));
    if (extent(sweep.values(frequency_hz, 2))[1] > MOST_HZ) {
      throw new Problem(
        `That is in ${this.#unit.selectedOptions[0].text}, and far above light. Check the unit beside it.`,
        "frequency_hz",
      );
    }
    const isAdaptive = this.#adaptive.checked && !this.#adaptiveRow.hidden;
    return {
      frequency_hz,
      frequency_sampling: isAdaptive ? { ...this.#sampling, type: "adaptive" } : undefined,
      rcs: {
        type: bistatic ? "bistatic" : "monostatic",
        incidence: bistatic ? incidence() : undefined,
        theta_deg: this.#planar ? undefined : readSweep(this.#theta, "rcs.theta_deg"),
        phi_deg: readSweep(this.#phi, "rcs.phi_deg"),
      },
      polarizations: this.#transmit.flatMap(([name, box]) => (box.checked ? [name === "V" ? "V" : "H"] : [])),
    };
  }

  /** @param {Api.Request} request */
  write(request) {
    const { frequency_hz, theta_deg, phi_deg } = sweepsOf(request);
    const [, unit] = unitFor(Math.max(...sweep.values(frequency_hz, 2)), FREQUENCY_UNITS);
    this.#unit.value = unit.toExponential();
    this.#frequency.value = sweep.write(frequency_hz, unit);
    this.#sampling = request.frequency_sampling;
    this.#adaptive.checked = this.#sampling?.type === "adaptive";
    this.#hasOwnAngles = true;
    this.#type.value = request.rcs.type;
    this.#theta.value = sweep.write(theta_deg);
    this.#phi.value = sweep.write(phi_deg);
    const incidence = fixedIncidence(request);
    if (incidence) {
      this.#fromTheta.value = String(incidence.theta_deg);
      this.#fromPhi.value = String(incidence.phi_deg);
    }
    for (const [name, box] of this.#transmit) box.checked = transmitted(request).includes(name);
  }
}
