// The band and the angles that an image needs.

import { RADIANS_PER_DEGREE, roundDown } from "./numbers.js";

const LIGHT_SPEED = 299_792_458;
/** The steps leave room for a scene of so many times the body, since late echoes fall behind it. */
const ROOM = 1.3;

/**
 * Sweeps about a frequency and an azimuth. Undefined if the band would be wider than that frequency allows.
 * @param {{resolution_m: number, size_m: number, centre_hz: number, phi_deg: number}} wanted
 */
export function imagingSweeps({ resolution_m, size_m, centre_hz, phi_deg }) {
  const band_hz = LIGHT_SPEED / (2 * resolution_m);
  if (!(band_hz > 0 && band_hz < 1.5 * centre_hz)) return undefined;
  const steps = Math.max(8, (ROOM * size_m) / resolution_m);
  /** @param {number} centre @param {number} width @param {number} most */
  const about = (centre, width, most) => {
    const step = roundDown(most);
    const half = step * Math.ceil(width / 2 / step);
    return { start: centre - half, stop: centre + half, step };
  };
  const angle_deg = band_hz / centre_hz / RADIANS_PER_DEGREE;
  return {
    frequency_hz: about(centre_hz, band_hz, band_hz / steps),
    phi_deg: about(phi_deg, angle_deg, angle_deg / steps / (1 + band_hz / 2 / centre_hz)),
  };
}
