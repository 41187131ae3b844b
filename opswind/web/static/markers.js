// Stations and sites on the map. Where labels would overlap, the more urgent one gets its label.

import { overlap } from "./bearings.js";
import { colour, rank } from "./colours.js";
import { isSilent } from "./health.js";
import { t } from "./language.js";
import { number, speedText } from "./units.js";

const MOST_NAMED_SITES = 30;
const LONGEST_NAME = 24;
const ROWS = [0, -1, 1, -2, 2, -3, 3];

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
      about: `${station.name}: ${gust == null ? t`no recent gust` : speedText(gust, unit) + mark}`,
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

const font = (rem) => `700 ${0.85 * rem}px system-ui`;
const isCrowded = (seen) => seen.filter(({ marker }) => marker.site).length > MOST_NAMED_SITES;

/** Those in sight, each with its `x` and `y`, and the `box` of its label if there is room for one. */
export function placeMarkers(context, markers, chosen, view, rem) {
  const seen = markers
    .map((marker) => ({ marker, x: view.x(marker.longitude), y: view.y(marker.latitude) }))
    .filter(({ x, y }) => x >= 0 && y >= 0 && x <= view.width && y <= view.height);
  const [taken, crowded, selected] = [[], isCrowded(seen), seen.find(({ marker }) => marker.key === chosen)];
  context.font = font(rem);
  for (const spot of new Set([selected, ...seen])) {
    if (!spot?.marker.label || (crowded && spot.marker.site && spot !== selected)) continue;
    const { marker, x, y } = spot;
    const [width, height] = [context.measureText(marker.label).width + 0.55 * rem, 1.35 * rem];
    // The names of sites on one quay are stacked beside it.
    const aside = (width / 2 + rem) * (x > width + rem ? -1 : 1);
    const places = marker.site ? ROWS.map((row) => [x + aside, y + 1.1 * row * height]) : [[x, y]];
    spot.box = places
      .map(([x, y]) => ({ x, y, width, height }))
      .filter((box) => box.y >= 0 && box.y <= view.height)
      .find((box) => !taken.some((other) => overlap(box, other, marker.site ? 0 : 0.3 * rem)));
    if (spot.box) taken.push(spot.box);
    if (spot.box && marker.site) taken.push({ x, y, width: rem, height: rem });
  }
  return seen;
}

export function drawMarkers(context, seen, chosen, rem) {
  const inks = Object.fromEntries(["yellow", "orange", "red", "text", "ground"].map((name) => [name, colour(name)]));
  const inkOf = ({ level }) => (level === null ? inks.ground : (inks[level] ?? inks.text));
  const [labelled, crowded] = [seen.filter((spot) => spot.box), isCrowded(seen)];

  context.beginPath();
  for (const { x, y, box } of labelled.filter(({ marker }) => marker.site)) {
    context.moveTo(x, y);
    context.lineTo(box.x + (Math.sign(x - box.x) * box.width) / 2, box.y);
  }
  Object.assign(context, { strokeStyle: inks.text, lineWidth: 1 }).stroke();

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

  Object.assign(context, { font: font(rem), textAlign: "center", textBaseline: "middle" });
  for (const { marker, box: { x, y, width, height } } of labelled) {
    const bars = Math.max(rank(marker.level), 0); // The level, for those who cannot tell the colours.
    context.beginPath();
    context.roundRect(x - width / 2, y - height / 2, width, height, 0.3 * rem);
    Object.assign(context, { fillStyle: `${inks.ground}e8`, strokeStyle: "#fff", lineWidth: 2 }).fill();
    if (marker.key === chosen) context.stroke();
    context.fillStyle = bars ? inkOf(marker) : inks.text;
    context.fillText(marker.label, x, y - (bars ? 0.08 * rem : -1));
    for (let bar = 0; bar < bars; bar++) {
      context.fillRect(x + (bar - bars / 2 + 0.15) * 0.5 * rem, y + 0.4 * rem, 0.35 * rem, 0.16 * rem);
    }
  }
}

/** The marker under a pointer. A label covers the dots beneath it. */
export function markerAt(seen, [x, y], reach) {
  const labelled = seen.find(({ box }) => box && overlap(box, { x, y, width: 0, height: 0 }, 0));
  const distance = (spot) => Math.hypot(spot.x - x, spot.y - y);
  const near = seen.filter((spot) => distance(spot) < reach);
  return (labelled ?? near.sort((a, b) => distance(a) - distance(b))[0])?.marker;
}
