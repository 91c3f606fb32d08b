// What the user has chosen for the plot, and the controls that choose it.

import { byId, el, fill } from "../dom.js";
import { Switch, button, checkbox, select } from "../widgets.js";
import { CO_POLAR } from "./pattern.js";

const KINDS = {
  cartesian: "Cartesian",
  polar: "Polar",
  frequency: "Frequency",
  map: "Map",
  range: "Range",
  image: "Image",
  near: "Near field",
  convergence: "Convergence",
};
const DEPTHS_DB = [30, 60, 90, 120];

export class PlotControls {
  /** Undefined until the user picks one. @type {string | undefined} */
  kind;
  /** The part of the x axis that was dragged over. @type {[number, number] | undefined} */
  zoom;
  #channels = new Set(CO_POLAR);
  #offered = "";
  #changed;
  #kinds = new Switch("Plot", KINDS, (kind) => {
    this.kind = kind;
    this.zoomTo(undefined);
  });
  #boxes = el("div", { role: "group", class: "checks", "aria-label": "Channels" });
  #cut = select({ phi_deg: "over φ", theta_deg: "over θ" });
  #depth = select(Object.fromEntries(DEPTHS_DB.map((depth) => [depth, `${depth} dB`])));
  #clock = select({ iterations: "over iterations", time: "over time" });
  #unzoom = button("Show all", () => this.zoomTo(undefined));

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
    this.#cut.ariaLabel = "Cut";
    this.#depth.ariaLabel = this.#depth.title = "Range below the peak";
    this.#depth.value = "60";
    this.#clock.ariaLabel = "Axis of convergence";
    this.#depth.addEventListener("change", changed);
    for (const axis of [this.#cut, this.#clock])
      axis.addEventListener("change", () => this.zoomTo(undefined));
    byId("plot-kind").append(this.#kinds.element);
    byId("plot-options").append(this.#unzoom, this.#boxes, this.#cut, this.#depth, this.#clock);
  }

  get cut() {
    return this.#cut.value === "theta_deg" ? "theta_deg" : "phi_deg";
  }

  get depth() {
    return Number(this.#depth.value);
  }

  get overTime() {
    return this.#clock.value === "time";
  }

  /** @param {string[]} channels */
  chosen(channels) {
    return channels.filter((channel) => this.#channels.has(channel));
  }

  /** @param {[number, number] | undefined} range */
  zoomTo(range) {
    this.zoom = range;
    this.#changed();
  }

  /** Shows the controls that apply. @param {string} kind @param {string[]} kinds Those that the jobs have. @param {string[]} channels @param {boolean} bothAngles */
  arrange(kind, kinds, channels, bothAngles) {
    this.#kinds.show(kind, kinds);
    this.#unzoom.hidden = !this.zoom;
    this.#clock.hidden = kind !== "convergence";
    this.#boxes.hidden = this.#depth.hidden = kind === "convergence" || channels.length === 0;
    this.#cut.hidden = !bothAngles || (kind !== "cartesian" && kind !== "polar");
    if (channels.join() === this.#offered) return;
    this.#offered = channels.join();
    const labels = channels.map((channel) => {
      const box = checkbox(this.#channels.has(channel));
      box.addEventListener("change", () => {
        this.#channels[box.checked ? "add" : "delete"](channel);
        this.#changed();
      });
      return el("label", {}, box, channel);
    });
    fill(this.#boxes, ...labels);
  }
}
