// The list of active warnings: the highest level first, and one card for each place and rule.

import { LEVELS } from "./colours.js";
import { byId, fill, html } from "./dom.js";
import { count } from "./health.js";
import { dayAndClock, period } from "./times.js";
import { number, speedText } from "./units.js";

const KINDS = ["site", "region", "area"];

export function showWarnings(state) {
  const { warnings, unlisted } = state.data;
  const forecast = warnings.filter((warning) => warning.kind !== "station");
  const cards = groups(forecast, (w) => JSON.stringify([w.kind, w.kind !== "area" && w.subject, w.rule]));
  cards.sort(([a], [b]) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  fill(
    byId("warnings"),
    LEVELS.toReversed().map((level) => [
      cards.filter(([highest]) => highest.level === level).map((own) => card(own, state)),
      measured(warnings.filter((w) => w.kind === "station" && w.level === level), state),
    ]),
    unlisted > 0 && html("p", { class: "quiet" }, `And ${unlisted} more at sites: see the map, or search.`),
  );
}

function groups(items, keyOf) {
  const found = new Map();
  for (const item of items) found.set(keyOf(item), [...(found.get(keyOf(item)) ?? []), item]);
  return [...found.values()];
}

export function quantity({ variable, height }, across) {
  const name = variable === "gust" ? "gust" : "mean wind";
  return `${across ? "crosswind " : ""}${name} at ${height} m`;
}

function card(warnings, state) {
  const [first] = warnings;
  const name = first.kind === "area" ? "Forecast area" : first.name;
  const own = first.kind === "site";
  const rule = !own && first.rule !== first.variable ? `${first.rule}: ` : "";
  return html(
    "article",
    { class: `card ${first.level}` },
    html(
      "h3",
      {},
      own ? html("button", { "data-place": `site:${first.subject}` }, name) : html("bdi", {}, name),
      html("span", { class: "quiet" }, rule + quantity(first, own && first.rule === "crosswind")),
    ),
    warnings.map((warning) => line(warning, state)),
  );
}

function line(warning, { data, unit, zone }) {
  const { probability, rarity } = warning;
  // An area's rarity is that of the forecast at one station in it, not of its peak.
  const where = rarity && (data.stations.find((own) => own.station === rarity.station)?.name ?? rarity.station);
  return html(
    "p",
    { class: `line ${warning.level}` },
    html("span", { class: "level" }, warning.level),
    html("b", {}, speedText(warning.peak, unit)),
    html("span", { title: "Probability" }, probability != null && `${Math.round(100 * probability)}%`),
    html("span", {}, periodsOf(warning, warning.level, zone)),
    html("span", { class: "quiet", title: `Method: ${warning.method}` }, warning.source),
    lowerLevels(warning, zone),
    rarity && html("span", { class: "rarity" }, `${rarityText(rarity)} at ${where}`),
  );
}

const periodsOf = ({ periods }, level, zone) =>
  periods.filter((own) => own.level === level).map((own) => period(own.onset, own.end, zone)).join(", ");

/** Each lower level that lasts longer than the one above it. */
function lowerLevels(warning, zone) {
  const all = LEVELS.toReversed().map((level) => [level, periodsOf(warning, level, zone)]).filter(([, text]) => text);
  return all
    .filter(([, text], at) => at > 0 && text !== all[at - 1][1])
    .map(([level, text]) => html("span", { class: "lower" }, `${level} ${text}`));
}

function rarityText({ years, rarer }) {
  return `${rarer ? "rarer than" : "about"} ${years === 1 ? "once a year" : `once in ${years} years`}`;
}

/** In a storm most stations have a warning, so those of one level share a card. */
function measured(warnings, { unit, zone }) {
  if (!warnings.length) return null;
  const stations = new Set(warnings.map((warning) => warning.subject)).size;
  const chip = (warning) =>
    html(
      "button",
      {
        "data-place": `station:${warning.subject}`,
        title: `${quantity(warning)}, since ${dayAndClock(warning.onset, zone)}`,
      },
      html("bdi", {}, warning.name),
      html("b", {}, number(warning.peak, unit)),
      warning.variable !== "gust" && html("i", {}, "mean"),
      warning.stale && html("i", {}, "silent"),
      warning.rarity && html("i", {}, rarityText(warning.rarity)),
    );
  return html(
    "article",
    { class: `card ${warnings[0].level}` },
    html(
      "h3",
      {},
      `Measured at ${count(stations, "station")}`,
      html("span", { class: "quiet" }, `${warnings[0].level}, peaks in ${unit}`),
    ),
    html("div", { class: "chips" }, warnings.toSorted((a, b) => b.peak - a.peak).map(chip)),
  );
}
