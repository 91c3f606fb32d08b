// The plot panel: it picks the plot that suits the jobs on show, and draws it.

import { hasEnded } from "../api/client.js";
import { AXES, fixedIncidence } from "../directions.js";
import { byId, el, fill } from "../dom.js";
import * as format from "../format.js";
import { decibelScale, extent } from "../numbers.js";
import { oncePerFrame } from "../tasks.js";
import { note } from "../widgets.js";
import { AXIS, position, radar } from "./axes.js";
import { cautions } from "./cautions.js";
import { PlotControls } from "./controls.js";
import { convergenceCurves, layers, rcsCurves } from "./curves.js";
import { legend } from "./legend.js";
import { linePlot } from "./lines.js";
import { mapPlots } from "./map.js";
import { polarPlot } from "./polar.js";
import { rasterPlot } from "./raster.js";
import { ViewLoader, viewsOf } from "./views.js";

/** @typedef {import("../directions.js").Axis} Axis */
/** @typedef {import("../jobs/watch.js").Loaded} Loaded */
/** @typedef {import("./pattern.js").Pattern} Pattern */

/** An image has its sidelobes below this, and a near field its noise. */
const RASTER_DEPTH_DB = 40;

/** The y values within a range of x. @param {import("./curves.js").Curve[]} curves @param {[number, number]} range */
function within(curves, [low, high]) {
  const inside = curves.flatMap(({ x, y }) => y.filter((_, index) => low <= x[index] && x[index] <= high));
  return inside.length > 0 ? inside : curves.flatMap(({ y }) => y);
}

export class PlotPanel {
  #host = byId("plot");
  #legend = byId("legend");
  #redraw = oncePerFrame(() => this.#draw());
  #controls = new PlotControls(this.#redraw);
  #views = new ViewLoader(this.#redraw);
  /** The selected job, and then those overlaid. @type {Loaded[]} */
  #shown = [];
  /** @type {import("uplot")[]} */
  #charts = [];
  /** What the x axis was when it was last drawn. A zoom does not outlive it. */
  #subject = "";
  #marker;

  /** @param {import("./marker.js").Marker} marker */
  constructor(marker) {
    this.#marker = marker;
    new ResizeObserver(this.#redraw).observe(this.#host);
  }

  /** @param {Loaded[]} shown */
  show(shown) {
    this.#shown = shown;
    this.#redraw();
  }

  #draw() {
    for (const chart of this.#charts) chart.destroy();
    this.#charts = [];
    fill(this.#host);
    fill(this.#legend);
    const [selected] = this.#shown;
    const first = this.#shown.find(({ pattern }) => pattern)?.pattern;
    // Square metres and metres share no axis.
    const alike = this.#shown.filter(({ pattern }) => !pattern || pattern.planar === first?.planar);
    const channels = [...new Set(alike.flatMap(({ pattern }) => pattern?.channels ?? []))];
    const [frequencies, thetas, phis] = AXES.map((axis) => this.#marker.stops[axis].length > 1);
    const natural = thetas && phis ? "map" : frequencies && !thetas && !phis ? "frequency" : "cartesian";
    const hasMap = alike.some(
      ({ pattern }) => pattern && pattern.theta_deg.length > 1 && pattern.phi_deg.length > 1,
    );
    const views = selected ? viewsOf(selected.job) : [];
    const kinds = [
      "cartesian",
      "polar",
      "frequency",
      "convergence",
      ...(hasMap || natural === "map" ? ["map"] : []),
      ...views,
    ];
    const usual =
      selected && !selected.pattern && !selected.loading
        ? "convergence"
        : views.includes("near")
          ? "near"
          : natural;
    const kind = kinds.find((own) => own === this.#controls.kind) ?? usual;
    byId("figures").classList.toggle("tall-plot", ["polar", "image", "near"].includes(kind));
    if (this.#subject !== `${kind} ${selected?.id}`) this.#controls.zoom = undefined;
    this.#subject = `${kind} ${selected?.id}`;
    this.#controls.arrange(kind, kinds, channels, thetas && phis);
    fill(byId("plot-notes"), ...cautions(this.#shown, alike));

    const chosen = this.#controls.chosen(channels);
    const angle = thetas && phis ? this.#controls.cut : thetas ? "theta_deg" : "phi_deg";
    if (!selected) this.#say("Run a job, or pick one from the list, to plot it here.");
    else if (kind === "convergence") this.#convergence();
    else if (!first) this.#say(this.#awaited("cross section"));
    else if (chosen.length === 0) this.#say("Tick a channel to plot it.");
    else if (views.includes(kind))
      this.#view(this.#views.get(kind, selected.job, this.#marker.sample, chosen, first.unit), first);
    else if (kind === "map") this.#map(alike, chosen, first);
    else this.#cut(alike, chosen, first, kind === "frequency" ? "frequency_hz" : angle, kind === "polar");
  }

  /** @param {string} text */
  #say(text) {
    this.#host.append(el("p", { class: "message" }, text));
  }

  /** @param {string} what */
  #awaited(what) {
    const [{ job, loading }] = this.#shown;
    return loading ? "Loading…" : hasEnded(job) ? `This job has no ${what}.` : `No ${what} yet.`;
  }

  /** Says what is plotted, and at which fixed values. @param {string} what @param {Axis[]} fixed */
  #title(what, fixed) {
    const places = fixed.map((axis) => position(axis, this.#marker.sample[axis]));
    return this.#frame(
      `${what} at ${places.join(", ")}; ${radar(fixedIncidence(this.#shown[0].job.request))}`,
    );
  }

  /** The element that a figure with this title is drawn in. @param {string} title */
  #frame(title) {
    const frame = el("div", { class: "frame", role: "figure", "aria-label": `Plot of ${title}` });
    this.#host.append(el("h3", {}, title), frame);
    return frame;
  }

  /** @param {Loaded[]} shown @param {string[]} channels @param {Pattern} pattern @param {Axis} along @param {boolean} polar */
  #cut(shown, channels, { quantity, unit }, along, polar) {
    const marker = this.#marker.sample[along];
    const curves = rcsCurves(shown, channels, this.#marker.sample, along);
    const write = {
      x: (/** @type {number} */ value) => position(along, value),
      y: (/** @type {number} */ level) => `${format.decibels(level)} ${unit}`,
    };
    const pointer = {
      hover: legend(this.#legend, curves, write, marker),
      pick: (/** @type {number} */ value) => this.#marker.move({ [along]: value }),
      zoom: (/** @type {[number, number]} */ range) => this.#controls.zoomTo(range),
    };
    const range = this.#controls.zoom ?? extent(curves.flatMap(({ x }) => extent(x)));
    const levels = decibelScale(within(curves, range), this.#controls.depth);
    const what = polar ? `${quantity} (${unit}) over ${AXIS[along].name}` : quantity;
    const frame = this.#title(
      what,
      AXES.filter((axis) => axis !== along),
    );
    if (polar) return polarPlot(frame, curves, { along, range: levels, marker }, pointer);
    const [name, size] = format.unitFor(range[1], format.FREQUENCY_UNITS);
    /** @type {import("./chart.js").Scale} */
    const x =
      along === "frequency_hz"
        ? { label: `Frequency (${name})`, range, unit: size }
        : { label: `${AXIS[along].name} (°)`, range, kind: "angle" };
    const y = { label: `${quantity} (${unit})`, range: levels };
    this.#charts = [linePlot(frame, curves, { x, y, rule: ["x", marker] }, pointer)];
  }

  /** @param {Loaded[]} shown @param {string[]} channels @param {Pattern} pattern */
  #map(shown, channels, { quantity }) {
    const { sample } = this.#marker;
    const maps = layers(shown, channels, sample, ["theta_deg", "phi_deg"])
      .filter(({ pattern }) => pattern.theta_deg.length > 1 && pattern.phi_deg.length > 1)
      .map(({ label, pattern, channel }) => ({
        label,
        pattern,
        levels: pattern.grid(channel, sample.frequency_hz),
      }));
    if (maps.length === 0) return this.#say("A map needs a job that sweeps both θ and φ.");
    const frame = this.#title(quantity, ["frequency_hz"]);
    this.#charts = mapPlots(frame, maps, this.#controls.depth, sample, (direction) =>
      this.#marker.move(direction),
    );
  }

  /** @param {import("./views.js").View | string} view @param {Pattern} pattern */
  #view(view, { quantity, unit }) {
    if (typeof view === "string") return this.#say(view);
    const { title, warnings, curves, raster, outline } = view;
    byId("plot-notes").append(...warnings.map(({ message }) => note("warning", message)));
    if (raster)
      this.#charts = [
        rasterPlot(
          this.#frame(title),
          raster,
          Math.min(this.#controls.depth, RASTER_DEPTH_DB),
          outline ?? [],
        ),
      ];
    if (!curves?.length) return;
    const write = {
      x: (/** @type {number} */ range) => `${format.number(range)} m`,
      y: (/** @type {number} */ level) => `${format.decibels(level)} ${unit}`,
    };
    const pointer = {
      hover: legend(this.#legend, curves, write),
      zoom: (/** @type {[number, number]} */ range) => this.#controls.zoomTo(range),
    };
    const x = {
      label: "Range from the origin, away from the radar (m)",
      range: this.#controls.zoom ?? extent(curves[0].x),
    };
    const y = {
      label: `${quantity} (${unit})`,
      range: decibelScale(within(curves, x.range), this.#controls.depth),
    };
    this.#charts = [linePlot(this.#frame(title), curves, { x, y }, pointer)];
  }

  #convergence() {
    const { overTime, zoom } = this.#controls;
    const curves = convergenceCurves(this.#shown, this.#marker.sample, overTime);
    if (curves.length === 0) return this.#say(this.#awaited("residuals"));
    const write = {
      x: overTime ? format.duration : (/** @type {number} */ step) => `iteration ${step}`,
      y: format.scientific,
    };
    const pointer = {
      hover: legend(this.#legend, curves, write),
      zoom: (/** @type {[number, number]} */ range) => this.#controls.zoomTo(range),
    };
    const last = extent(curves.flatMap(({ x }) => x.slice(-1)))[1];
    const range = zoom ?? [0, overTime ? 1.02 * last : last + 1];
    const { solver } = this.#shown[0].job.plan;
    const tolerance = "tolerance" in solver ? solver.tolerance : undefined;
    const [low, high] = extent([...within(curves, range), ...(tolerance ? [tolerance] : [])]).map(Math.log10);
    const title = `Residual ‖ZI − V‖ / ‖V‖${tolerance ? `, tolerance ${format.scientific(tolerance)}` : ""}`;
    /** @type {Parameters<typeof linePlot>[2]} */
    const axes = {
      x: overTime ? { label: "Time (s)", range } : { label: "Iteration", range, kind: "count" },
      y: {
        label: "Relative residual",
        range: [10 ** Math.ceil(low - 1), 10 ** Math.max(0, Math.ceil(high))],
        kind: "log",
      },
      rule: tolerance ? ["y", tolerance] : undefined,
    };
    this.#charts = [linePlot(this.#frame(title), curves, axes, pointer)];
  }
}
