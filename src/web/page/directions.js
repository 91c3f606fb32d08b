// The directions of a request, with what it may leave out filled in.

import { RADIANS_PER_DEGREE } from "./numbers.js";

/** @typedef {"frequency_hz" | "theta_deg" | "phi_deg"} Axis */
/** @typedef {Record<Axis, number>} Sample One frequency and one direction of observation. */
/** @typedef {Pick<Api.Request, "frequency_hz" | "frequency_sampling" | "rcs" | "polarizations">} Wave */

/** θ in the plane of a 2-D body. */
const IN_PLANE_DEG = 90;

/** @type {Axis[]} */
export const AXES = ["frequency_hz", "theta_deg", "phi_deg"];

/** @param {Wave} wave @returns {Record<Axis, Api.Sweep>} */
export function sweepsOf({ frequency_hz, rcs }) {
  return { frequency_hz, theta_deg: rcs.theta_deg ?? IN_PLANE_DEG, phi_deg: rcs.phi_deg };
}

/** The one incidence of a bistatic request. @param {Wave} wave @returns {Api.Direction | undefined} */
export function fixedIncidence({ rcs: { incidence } }) {
  if (!incidence) return undefined;
  return { theta_deg: incidence.theta_deg ?? IN_PLANE_DEG, phi_deg: incidence.phi_deg };
}

/** What is transmitted, with TM as V and TE as H. @param {Wave} wave @returns {string[]} */
export function transmitted({ polarizations }) {
  return (polarizations ?? ["V", "H"]).map((name) => (name === "V" || name === "TM" ? "V" : "H"));
}

/** The unit vectors r̂, θ̂ (which is V) and φ̂ (which is H) of a direction. @param {Api.Direction} direction */
export function unitVectors({ theta_deg, phi_deg }) {
  const [theta, phi] = [theta_deg * RADIANS_PER_DEGREE, phi_deg * RADIANS_PER_DEGREE];
  const { sin, cos } = Math;
  return {
    radial: [sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)],
    V: [cos(theta) * cos(phi), cos(theta) * sin(phi), -sin(theta)],
    H: [-sin(phi), cos(phi), 0],
  };
}
