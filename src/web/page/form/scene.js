// The form's ground, and its plane of near fields.

import { Problem } from "../api/problem.js";
import { byId, el } from "../dom.js";
import { select } from "../widgets.js";
import { field, readNumber, textInput } from "./field.js";

/** Usual values at about 1 GHz. @type {Record<string, NonNullable<Api.Request["ground"]>>} */
const GROUNDS = {
  pec: { type: "pec" },
  dry: { type: "dielectric", permittivity: 4, conductivity_s_m: 0.001 },
  wet: { type: "dielectric", permittivity: 25, conductivity_s_m: 0.15 },
  sea: { type: "dielectric", permittivity: 70, conductivity_s_m: 5 },
};
/** The steps across a plane of near fields. */
const STEPS = 160;

export class SceneFields {
  #ground = select({ none: "None", pec: "Metal", dry: "Dry soil", wet: "Wet soil", sea: "Sea" });
  #height = textInput("0");
  #heightRow = field("ground.z_m", "Ground at z", this.#height, {
    unit: "m",
    hint: "What lies below is cut off. Keep θ under 90°.",
  });
  #plane = select({ none: "None", z: "xy plane", y: "xz plane", x: "yz plane" });
  #reach = textInput("1");
  #offset = textInput("0");
  #planeRows = el(
    "div",
    {},
    field("near_field.x_m", "Plane’s half width", this.#reach, { unit: "m" }),
    field("near_field.z_m", "Plane’s offset", this.#offset, { unit: "m" }),
  );
  /** What a copied job has, which these controls cannot make. @type {Pick<Api.Request, "ground" | "near_field">} */
  #copied = {};
  #asCopied = [0, 1].map(() => el("option", { value: "copied", hidden: true }, "As in the copied job"));

  constructor() {
    this.#ground.append(this.#asCopied[0]);
    this.#plane.append(this.#asCopied[1]);
    byId("wave-fields").append(field("ground", "Ground", this.#ground), this.#heightRow);
    byId("output-fields").append(field("near_field", "Near field", this.#plane), this.#planeRows);
  }

  arrange() {
    this.#heightRow.hidden = this.#ground.value === "none";
    this.#planeRows.hidden = this.#plane.value.length > 1;
  }

  /** @returns {Partial<Api.Request>} */
  read() {
    const kind = this.#ground.value === "copied" ? this.#copied.ground : GROUNDS[this.#ground.value];
    const z_m = kind ? readNumber(this.#height, "ground.z_m") : -Infinity;
    return { ground: kind ? { ...kind, z_m } : undefined, near_field: this.#nearField(z_m) };
  }

  /** @param {number} floor_m */
  #nearField(floor_m) {
    if (this.#plane.value === "none") return undefined;
    if (this.#plane.value === "copied") return this.#copied.near_field;
    const reach = readNumber(this.#reach, "near_field.x_m");
    if (reach <= 0) throw new Problem("Enter a length above zero.", "near_field.x_m");
    const side = (/** @type {number} */ start) => ({
      start,
      stop: start + 2 * reach,
      step: (2 * reach) / STEPS,
    });
    const grid = { x_m: side(-reach), y_m: side(-reach), z_m: side(Math.max(-reach, floor_m)) };
    return { ...grid, [`${this.#plane.value}_m`]: readNumber(this.#offset, "near_field.z_m") };
  }

  /** @param {Api.Request} request */
  write({ ground, near_field }) {
    this.#copied = { ground, near_field };
    [this.#asCopied[0].hidden, this.#asCopied[1].hidden] = [!ground, !near_field];
    this.#ground.value = !ground ? "none" : ground.type === "pec" ? "pec" : "copied";
    this.#height.value = String(ground?.z_m ?? 0);
    this.#plane.value = near_field ? "copied" : "none";
  }
}
