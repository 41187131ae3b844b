// The wind's scale stays among the blues and gets steadily lighter. That leaves yellow, orange and
// red to mean a warning and nothing else.

import { roundSpeeds } from "./units.js";

export const LEVELS = ["none", "yellow", "orange", "red"];
export const rank = (level) => LEVELS.indexOf(level);

const style = getComputedStyle(document.documentElement);
export const colour = (name) => style.getPropertyValue(`--${name}`).trim();

const SCALE = [
  [0, [13, 21, 36]],
  [10, [19, 36, 64]],
  [18, [24, 56, 98]],
  [25, [33, 84, 138]],
  [32, [68, 126, 186]],
  [38, [142, 180, 226]],
  [44, [226, 232, 250]],
];

function windColour(speed) {
  const above = SCALE.findIndex(([at]) => at > speed);
  if (above < 0) return SCALE.at(-1)[1];
  const [[low, from], [high, to]] = SCALE.slice(above - 1, above + 1);
  const share = (speed - low) / (high - low);
  return from.map((part, index) => Math.round(part + share * (to[index] - part)));
}

/** The scale in steps that are round in a unit: each band's lowest speed and its colour. */
export function bands(unit) {
  const lows = roundSpeeds(unit, 42);
  return lows.map((low, index) => ({ low, rgb: windColour((low + (lows[index + 1] ?? low + 5)) / 2) }));
}
