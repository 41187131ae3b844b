// The map's lines: coast, graticule, regions and warning areas.

import { colour, rank } from "./colours.js";
import { ms } from "./times.js";

const MOST_NAMED_REGIONS = 8;
const DASHES = { yellow: [0.2, 0.2], orange: [1, 0.25], red: [] };

function trace(lines, view) {
  const path = new Path2D();
  for (const line of lines) {
    line.forEach(([east, north], index) => path[index ? "lineTo" : "moveTo"](view.x(east), view.y(north)));
  }
  return path;
}

function stroke(context, path, strokeStyle, lineWidth, dashes = []) {
  Object.assign(context, { strokeStyle, lineWidth, lineJoin: "round" });
  context.setLineDash(dashes);
  context.stroke(path);
  context.setLineDash([]);
}

export function drawCoast(context, coast, view, rem) {
  const path = trace(coast, view);
  stroke(context, path, "#050a1250", 0.2 * rem);
  stroke(context, path, "#f2f6fc", 0.08 * rem);
}

/** For finding one's way where no model gives a coast. */
export function drawGraticule(context, view, rem) {
  const step = [0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10].find((own) => own * view.scale > 6 * rem) ?? 30;
  const marks = (low, high) =>
    Array.from({ length: (high - low) / step + 1 }, (_, index) => +((Math.ceil(low / step) + index) * step).toFixed(2));
  const path = new Path2D();
  Object.assign(context, { font: `${0.75 * rem}px system-ui`, fillStyle: colour("quiet"), textAlign: "left" });
  for (const east of marks(view.longitude(0), view.longitude(view.width))) {
    path.rect(view.x(east), -1, 0, view.height + 2);
    context.fillText(`${Math.abs(east)}°${east < 0 ? "W" : "E"}`, view.x(east) + 4, view.height - 8);
  }
  for (const north of marks(view.latitude(view.height), view.latitude(0))) {
    path.rect(-1, view.y(north), view.width + 2, 0);
    context.fillText(`${Math.abs(north)}°${north < 0 ? "S" : "N"}`, 4, view.y(north) - 8);
  }
  stroke(context, path, "#ffffff28", 1);
}

/** Whether a warning or an area holds during any of a step. */
export const holdsIn = ({ onset, end }, step) => ms(onset) < ms(step.time) && ms(end) > ms(step.start);

export function drawRegions(context, regions, warnings, view, rem) {
  for (const { id, name, rings } of regions) {
    const own = warnings.find(({ kind, subject }) => kind === "region" && subject === id);
    const path = trace(rings, view);
    if (own) stroke(context, path, "#050a12b0", 4);
    stroke(context, path, own ? colour(own.level) : "#ffffff70", own ? 2 : 1, [6, 4]);
    if (regions.length > MOST_NAMED_REGIONS || !rings.length) continue;
    const [east, north] = rings.flat().reduce((top, point) => (point[1] > top[1] ? point : top));
    const label = [name, view.x(east), view.y(north) - 0.6 * rem];
    Object.assign(context, { font: `600 ${0.8 * rem}px system-ui`, textAlign: "center", textBaseline: "middle" });
    Object.assign(context, { strokeStyle: "#050a12b0", lineWidth: 3, fillStyle: colour("text") });
    context.strokeText(...label, 12 * rem);
    context.fillText(...label, 12 * rem);
  }
}

function dots(context, ink, rem) {
  const size = Math.round(0.8 * rem);
  const tile = new OffscreenCanvas(size, size).getContext("2d");
  tile.fillStyle = ink;
  for (const share of [0.25, 0.75]) tile.fillRect(Math.floor(share * size), Math.floor(share * size), rem / 13, rem / 13);
  return context.createPattern(tile.canvas, "repeat");
}

/** Dots, and an edge that glows inwards: a fill would falsify the colours of the wind beneath. */
export function drawAreas(context, areas, view, rem) {
  for (const { level, geometry } of areas.toSorted((a, b) => rank(a.level) - rank(b.level))) {
    const path = trace(geometry.coordinates.flat(), view);
    context.fillStyle = dots(context, colour(level), rem);
    context.fill(path, "evenodd");
    context.save();
    context.clip(path, "evenodd");
    for (const width of [1.6, 1.2, 0.8, 0.4]) stroke(context, path, `${colour(level)}1c`, width * rem);
    context.restore();
    stroke(context, path, "#050a1260", 0.26 * rem);
    stroke(context, path, colour(level), 0.15 * rem, DASHES[level].map((length) => length * rem));
  }
}
