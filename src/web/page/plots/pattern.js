// A job's cross sections, over frequency, θ and φ.

import { sweepsOf } from "../directions.js";
import { nearest } from "../numbers.js";
import { count } from "../sweep.js";

/** @typedef {import("../directions.js").Axis} Axis */
/** @typedef {import("../directions.js").Sample} Sample */

/** The channels that are shown at first. */
export const CO_POLAR = ["VV", "HH", "TM", "TE"];
const SILENT_DB = -250;

/** @param {Api.Series} series @param {boolean} planar */
function channelOf({ transmit, receive }, planar) {
  if (planar) return transmit === "V" ? "TM" : "TE";
  return transmit === receive ? `${transmit}${receive}` : `${transmit}→${receive}`;
}

export class Pattern {
  /** The series of each channel, one for each frequency. @type {Map<string, Api.Series[]>} */
  #channels = new Map();

  /** @param {Api.Rcs} rcs @param {Api.Request} request */
  constructor({ unit, series }, request) {
    this.planar = unit === "m";
    this.quantity = this.planar ? "Echo width" : "RCS";
    this.unit = this.planar ? "dB m" : "dBsm";
    for (const one of series) {
      const channel = channelOf(one, this.planar);
      const known = this.#channels.get(channel) ?? [];
      this.#channels.set(channel, known);
      known.push(one);
    }
    const coPolar = (/** @type {string} */ channel) => Number(CO_POLAR.includes(channel));
    this.channels = [...this.#channels.keys()].sort((a, b) => coPolar(b) - coPolar(a));
    const [first] = this.#channels.values();
    this.interpolated = first.filter((one) => one.interpolated).length;
    /** The co-polar channels that are zero throughout. */
    this.silent = this.channels.filter(
      (channel) =>
        coPolar(channel) &&
        this.#channels.get(channel)?.every((one) => one.rcs_db.every((level) => level < SILENT_DB)),
    );
    // φ runs fastest.
    const ring = count(sweepsOf(request).phi_deg);
    this.frequency_hz = first.map((one) => one.frequency_hz);
    this.theta_deg = first[0].theta_deg.filter((_, index) => index % ring === 0);
    this.phi_deg = first[0].phi_deg.slice(0, ring);
  }

  /** The sample of this job that is nearest to the one wanted. @param {Sample} wanted @returns {Sample} */
  nearest(wanted) {
    const on = (/** @type {Axis} */ axis) => this[axis][nearest(this[axis], wanted[axis])];
    return { frequency_hz: on("frequency_hz"), theta_deg: on("theta_deg"), phi_deg: on("phi_deg") };
  }

  /** The levels in dB of every direction, with φ running fastest. @param {string} channel @param {number} frequency_hz */
  grid(channel, frequency_hz) {
    return this.#channels.get(channel)?.[nearest(this.frequency_hz, frequency_hz)].rcs_db ?? [];
  }

  /** The levels in dB along one axis, in rising order of it. @param {string} channel @param {Axis} along @param {Sample} through */
  cut(channel, along, through) {
    const series = this.#channels.get(channel) ?? [];
    const at = (/** @type {Axis} */ axis) => nearest(this[axis], through[axis]);
    const place = { frequency_hz: at("frequency_hz"), theta_deg: at("theta_deg"), phi_deg: at("phi_deg") };
    const order = [...this[along].keys()].sort((a, b) => this[along][a] - this[along][b]);
    const y = order.map((index) => {
      place[along] = index;
      return series[place.frequency_hz].rcs_db[place.theta_deg * this.phi_deg.length + place.phi_deg];
    });
    return { x: order.map((index) => this[along][index]), y };
  }
}
