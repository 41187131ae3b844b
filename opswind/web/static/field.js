// One field of a run: fetching it, reading it at a point, and painting it in bands.

import { getBytes } from "./api.js";
import { bands } from "./colours.js";

const SPEED_STEP = 0.05; // m/s
const ANGLE_STEP = 5; // Degrees
const MOST_KEPT = 32;
const kept = new Map();

export async function loadField({ source, step, height, layer }) {
  const values = (name) => {
    const query = { source: source.source, run: source.reference_time, time: step.time, height, layer: name };
    const key = JSON.stringify([query, source.version, name === "corrected" && source.corrected_at]);
    if (!kept.has(key)) {
      kept.set(key, getBytes("page/field", query).then((bytes) => new Int16Array(bytes)));
      kept.get(key).catch(() => kept.delete(key));
      if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
    }
    return kept.get(key);
  };
  const directed = source.variables.includes("wind_from_direction");
  const [speeds, directions] = await Promise.all([values(layer), directed && values("wind_from_direction")]);
  return { raster: source.raster, speeds, directions };
}

/** Fractional indices, or NaN outside. */
const within = (index, axis) => (index >= 0 && index < axis.size - 1 ? index : NaN);
const rowOf = ({ y }, latitude) => within((latitude - y.first) / y.step, y);

function columnOf({ x }, longitude) {
  const half = (x.size - 1) / 2;
  return within((((longitude - x.first - half * x.step + 900) % 360) - 180) / x.step + half, x);
}

/** Bilinear, and negative where anything is missing. */
function between(values, columns, row, column) {
  if (!(row >= 0 && column >= 0)) return -1;
  const at = (row | 0) * columns + (column | 0);
  const a = values[at], b = values[at + 1], c = values[at + columns], d = values[at + columns + 1];
  if ((a | b | c | d) < 0) return -1;
  const right = column - (column | 0);
  const first = a + (b - a) * right;
  return first + (c + (d - c) * right - first) * (row - (row | 0));
}

export function speedAt({ raster, speeds }, view, x, y) {
  const found = between(speeds, raster.x.size, rowOf(raster, view.latitude(y)), columnOf(raster, view.longitude(x)));
  return found < 0 ? null : found * SPEED_STEP;
}

/** A canvas of the view's size. Where the field is missing it is hatched, so as not to look calm. */
export function paintField({ raster, speeds }, view, unit) {
  const { width, height } = view;
  const palette = new Uint8Array(4 * 1024);
  for (const { low, rgb } of bands(unit)) {
    for (let step = Math.round(low / SPEED_STEP); step < 1024; step++) palette.set([...rgb, 255], 4 * step);
  }
  const colours = new Uint32Array(palette.buffer);
  const [hatch, grey] = new Uint32Array(Uint8Array.of(66, 68, 73, 255, 36, 38, 42, 255).buffer);
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const columns = Float64Array.from({ length: width }, (_, x) => columnOf(raster, view.longitude(x + 0.5)));
  for (let y = 0; y < height; y++) {
    const row = rowOf(raster, view.latitude(y + 0.5));
    for (let x = 0; x < width; x++) {
      const value = between(speeds, raster.x.size, row, columns[x]);
      if (value >= 0) pixels[y * width + x] = colours[Math.min(value | 0, 1023)];
      else pixels[y * width + x] = (x + y) % 10 ? grey : hatch;
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

export function drawArrows(context, { raster, directions }, view, rem) {
  if (!directions) return;
  const arrow = new Path2D("M0 -8V8M-3 3L0 8L3 3");
  const arrows = new Path2D();
  for (let y = 2 * rem; y < view.height; y += 4 * rem) {
    for (let x = 2 * rem; x < view.width; x += 4 * rem) {
      const [row, column] = [rowOf(raster, view.latitude(y)), columnOf(raster, view.longitude(x))];
      const from = directions[Math.round(row) * raster.x.size + Math.round(column)];
      if (!(from >= 0)) continue;
      arrows.addPath(arrow, new DOMMatrix().translate(x, y).rotate(from * ANGLE_STEP).scale(rem / 16));
    }
  }
  Object.assign(context, { strokeStyle: "#ffffff48", lineWidth: 1.2 });
  context.stroke(arrows);
}
