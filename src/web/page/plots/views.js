// What the server works out for one job on request: its range profiles, its image and its near field.

import { get, jobPath } from "../api/client.js";
import { asProblem } from "../api/problem.js";
import { CURVE_COLOURS } from "../colours.js";
import { sweepsOf } from "../directions.js";
import * as format from "../format.js";
import { count, values } from "../sweep.js";
import { outline } from "./raster.js";

/** @typedef {import("../directions.js").Sample} Sample */
/**
 * @typedef {object} View It has curves or a raster.
 * @property {string} title
 * @property {Api.Warning[]} warnings Those that the job itself lacks.
 * @property {import("./curves.js").Curve[]} [curves]
 * @property {import("./raster.js").Raster} [raster]
 * @property {number[][][]} [outline]
 */

const CONFLICT = 409;
/** Where there is no field. */
const FLOOR_DB = -300;

/** The two axes of a job's near field, if that is a plane of even steps. @param {Api.Request} request */
function planeOf({ near_field: grid }) {
  const sweeps = [grid?.x_m, grid?.y_m, grid?.z_m].map((sweep) => sweep ?? 0);
  const axes = [0, 1, 2].filter((axis) => count(sweeps[axis]) > 1);
  if (axes.length !== 2 || axes.some((axis) => Array.isArray(sweeps[axis]))) return undefined;
  return {
    axes: /** @type {[number, number]} */ (axes),
    across: values(sweeps[axes[0]]),
    up: values(sweeps[axes[1]]),
  };
}

/** The kinds of view that a job has. @param {Api.Job} job */
export function viewsOf({ request, status }) {
  const { frequency_hz, phi_deg } = sweepsOf(request);
  const has = {
    range: count(frequency_hz) > 1,
    image: count(frequency_hz) > 1 && count(phi_deg) > 1,
    near: planeOf(request),
  };
  return Object.entries(has).flatMap(([kind, own]) => (own && status === "succeeded" ? [kind] : []));
}

/** What a channel of the plots transmits and receives. @param {string} channel */
function pairOf(channel) {
  const letters = { TM: "VV", TE: "HH" }[channel] ?? channel;
  return { transmit: letters[0], receive: letters.slice(-1) };
}

/** @param {Api.Job} job @param {string} subject @param {Record<string, string | number>} query */
async function fetchView(job, subject, query) {
  const pairs = Object.entries(query).map(([name, value]) => [name, String(value)]);
  const reply = await get(jobPath(job.id, `/${subject}?${new URLSearchParams(pairs)}`));
  const isNew = (/** @type {Api.Warning} */ { code }) => job.warnings.every((known) => known.code !== code);
  return { ...reply, warnings: reply.warnings.filter(isNew) };
}

/** A formulation with a grid of its own has no mesh. @param {Api.Job} job @param {[number, number]} axes */
async function fetchOutline(job, axes) {
  try {
    return outline(await get(jobPath(job.id, "/mesh?format=json")), axes);
  } catch (error) {
    if (asProblem(error).status !== CONFLICT) throw error;
    return [];
  }
}

/** @type {Record<string, (job: Api.Job, sample: Sample, channels: string[], unit: string) => Promise<View>>} */
const LOADERS = {
  async range(job, { theta_deg, phi_deg }, channels) {
    /** @type {Api.Schemas["RangeProfiles"]} */
    const { range_m, series, resolution_m, warnings } = await fetchView(job, "range_profile", {
      theta_deg,
      phi_deg,
    });
    const curves = channels.flatMap((label, index) => {
      const { transmit, receive } = pairOf(label);
      const own = series.find((one) => one.transmit === transmit && one.receive === receive);
      return own ? [{ label, colour: CURVE_COLOURS[index], dash: [], x: range_m, y: own.rcs_db }] : [];
    });
    const title = `Range profile at θ ${format.angle(theta_deg)}, φ ${format.angle(phi_deg)}; resolution ${format.length(resolution_m)}`;
    return { title, warnings, curves };
  },

  async image(job, { theta_deg }, [channel], unit) {
    /** @type {Api.Schemas["Image"]} */
    const image = await fetchView(job, "image", { theta_deg, ...pairOf(channel) });
    const resolution = format.size([image.resolution_m, image.cross_range_resolution_m]);
    return {
      title: `Image of ${channel} at θ ${format.angle(theta_deg)}; resolution ${resolution}`,
      warnings: image.warnings,
      raster: { axes: [0, 1], across: image.x_m, up: image.y_m, levels: image.rcs_db.flat(), unit },
      outline: await fetchOutline(job, [0, 1]),
    };
  },

  async near(job, { frequency_hz }, [channel]) {
    const [plane, { transmit }] = [planeOf(job.request), pairOf(channel)];
    /** @type {Api.Schemas["NearField"]} */
    const { fields, warnings } = await fetchView(job, "near_field", { frequency_hz, transmit });
    const { re, im } = fields[0].total;
    const levels = re.map((own, point) =>
      Math.max(FLOOR_DB, 20 * Math.log10(Math.hypot(...own, ...im[point]))),
    );
    return {
      title: `Total electric field of a ${transmit} wave of 1 V/m at ${format.frequency(frequency_hz)}`,
      warnings,
      raster: plane && { ...plane, levels, unit: "dB V/m" },
      outline: plane && (await fetchOutline(job, plane.axes)),
    };
  },
};

/** Keeps the last view, and fetches one at a time, so that a slider that is dragged does not swamp the server. */
export class ViewLoader {
  #key = "";
  /** The view, or why there is none. @type {View | string} */
  #held = "";
  #isBusy = false;
  #loaded;

  /** @param {() => void} loaded */
  constructor(loaded) {
    this.#loaded = loaded;
  }

  /** A view, or a message in its place. @param {string} kind @param {Api.Job} job @param {Sample} sample @param {string[]} channels @param {string} unit */
  get(kind, job, sample, channels, unit) {
    const place =
      kind === "near" ? [sample.frequency_hz] : [sample.theta_deg, kind === "range" && sample.phi_deg];
    const key = JSON.stringify([kind, job.id, place, channels]);
    if (key === this.#key) return this.#held;
    if (!this.#isBusy) {
      this.#isBusy = true;
      LOADERS[kind](job, sample, channels, unit)
        .catch((error) => asProblem(error).message)
        .then((view) => {
          [this.#key, this.#held, this.#isBusy] = [key, view, false];
          this.#loaded();
        });
    }
    return "Loading…";
  }
}
