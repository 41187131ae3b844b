// Speeds for people. Everything else in the page is in m/s.

import { language } from "./language.js";

const BEAUFORT = [0, 0.3, 1.6, 3.4, 5.5, 8, 10.8, 13.9, 17.2, 20.8, 24.5, 28.5, 32.7];
const PER_METRE_PER_SECOND = { "km/h": 3.6, "m/s": 1, kn: 3600 / 1852 };
const ROUND_STEP = { "km/h": 10, "m/s": 2.5, kn: 5 };
const ROUNDING = 0.006; // The API gives limits to 0.01 m/s.

export const UNITS = [...Object.keys(PER_METRE_PER_SECOND), "Bft"];

export const unitOf = (site, { chosenUnit }) => chosenUnit || site.unit;

export function number(speed, unit, decimals = unit === "m/s" ? 1 : 0) {
  if (speed == null) return "–";
  if (unit === "Bft") return String(BEAUFORT.findLastIndex((low) => speed + ROUNDING >= low));
  return String(+(speed * PER_METRE_PER_SECOND[unit]).toFixed(decimals)).replace(".", language === "nl" ? "," : ".");
}

export const speedText = (speed, unit, decimals) => `${number(speed, unit, decimals)} ${unit}`;

/** The speeds from 0 to `top` that are round in a unit, taking one in `every`. */
export function roundSpeeds(unit, top, every = 1) {
  if (unit === "Bft") {
    return BEAUFORT.filter((low, force) => low <= top && (every === 1 || force % 2 === 0));
  }
  const step = (every * ROUND_STEP[unit]) / PER_METRE_PER_SECOND[unit];
  return Array.from({ length: Math.floor(top / step + 1e-6) + 1 }, (_, index) => index * step);
}
