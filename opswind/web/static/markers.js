// Stations and sites on the map. Where labels would overlap, the more urgent one gets its label.

import { colour, rank } from "./colours.js";
import { isSilent } from "./health.js";
import { number, speedText } from "./units.js";

const MOST_NAMED_SITES = 30;
const LONGEST_NAME = 24;

/** The most urgent first. A `level` of null is unknown. */
export function markersOf({ stations, sites, station_levels, status }, unit) {
  const levels = new Map(Object.entries(station_levels));
  const ofStation = (station) => {
    const gust = isSilent(station, status) ? null : station.gust_10m;
    const mark = station.quality === "ok" ? "" : "?";
    return {
      ...station,
      key: `station:${station.station}`,
      level: levels.get(station.station) ?? null,
      gust,
      label: gust == null ? null : number(gust, unit) + mark,
      about: `${station.name}: ${gust == null ? "no recent gust" : speedText(gust, unit) + mark}`,
    };
  };
  const ofSite = (site) => {
    const label = site.name.length > LONGEST_NAME ? `${site.name.slice(0, LONGEST_NAME)}…` : site.name;
    return { ...site, key: `site:${site.id}`, site: true, label, about: site.name };
  };
  const urgency = (a, b) => rank(b.level) - rank(a.level) || b.gust - a.gust || 0;
  const placed = stations.filter((station) => station.latitude != null);
  return [...sites.map(ofSite).sort(urgency), ...placed.map(ofStation).sort(urgency)];
}

/** Returns those in sight, each with its `x` and `y`. */
export function drawMarkers(context, markers, chosen, view, rem) {
  const seen = markers
    .map((marker) => ({ marker, x: view.x(marker.longitude), y: view.y(marker.latitude) }))
    .filter(({ x, y }) => x >= 0 && y >= 0 && x <= view.width && y <= view.height);
  const crowded = seen.filter(({ marker }) => marker.site).length > MOST_NAMED_SITES;
  const inks = Object.fromEntries(["yellow", "orange", "red", "text", "ground"].map((name) => [name, colour(name)]));
  const inkOf = ({ level }) => (level === null ? inks.ground : (inks[level] ?? inks.text));

  for (const { marker, x, y } of seen.toReversed()) {
    const size = (marker.site && !crowded ? 0.5 : 0.19) * rem;
    context.beginPath();
    if (!marker.site) context.arc(x, y, size, 0, 2 * Math.PI);
    else for (const [right, down] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) context.lineTo(x + right * size, y + down * size);
    context.closePath();
    const strokeStyle = marker.level === null ? inks.text : inks.ground;
    Object.assign(context, { fillStyle: inkOf(marker), strokeStyle, lineWidth: size / 4 });
    context.fill();
    context.stroke();
  }

  const taken = [];
  const selected = seen.find(({ marker }) => marker.key === chosen);
  Object.assign(context, { font: `700 ${0.85 * rem}px system-ui`, textAlign: "center", textBaseline: "middle" });
  for (const spot of new Set([selected, ...seen])) {
    if (!spot?.marker.label || (crowded && spot.marker.site && spot !== selected)) continue;
    const { marker, x, y } = spot;
    const [width, height] = [context.measureText(marker.label).width + 0.55 * rem, 1.2 * rem];
    const middle = marker.site ? x - width / 2 - 0.7 * rem : x;
    const room = marker.site ? [middle + 0.6 * rem, width + 1.2 * rem] : [x, width];
    const clashes = ([at, wide, level]) =>
      Math.abs(at - room[0]) < (wide + room[1]) / 2 + 0.4 * rem && Math.abs(level - y) < 1.3 * height;
    if (taken.some(clashes)) continue;
    taken.push([...room, y]);
    spot.labelled = true;
    const warned = rank(marker.level) > 0;
    context.beginPath();
    context.roundRect(middle - width / 2, y - height / 2, width, height, 0.3 * rem);
    context.fillStyle = `${inks.ground}e8`;
    context.fill();
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 2 });
    if (spot === selected) context.stroke();
    context.fillStyle = warned ? inkOf(marker) : inks.text;
    context.fillText(marker.label, middle, y + 1);
  }
  return seen;
}

/** The marker under a pointer. A label covers the dots beneath it. */
export function markerAt(seen, [x, y], reach) {
  const distance = (spot) => Math.hypot(spot.x - x, spot.y - y) * (spot.labelled ? 0.6 : 1);
  const near = seen.filter((spot) => distance(spot) < reach);
  return near.sort((a, b) => distance(a) - distance(b))[0]?.marker;
}
