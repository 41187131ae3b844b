// The list of active warnings: the highest level first, and one card for each place and rule.

import { LEVELS } from "./colours.js";
import { byId, fill, html } from "./dom.js";
import { count } from "./health.js";
import { t, translated } from "./language.js";
import { dayAndClock, period } from "./times.js";
import { number, speedText } from "./units.js";

const KINDS = ["site", "region", "area"];

export function showWarnings(state) {
  const { warnings, unlisted } = state.data;
  const others = warnings.filter((warning) => warning.kind !== "station");
  const cards = groups(others, (w) => JSON.stringify([w.kind, w.kind !== "area" && w.subject, w.rule]));
  cards.sort(([a], [b]) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  fill(
    byId("warnings"),
    LEVELS.toReversed().map((level) => [
      cards.filter(([highest]) => highest.level === level).map((own) => card(own, state)),
      measured(warnings.filter((w) => w.kind === "station" && w.level === level), state),
    ]),
    unlisted > 0 && html("p", { class: "quiet" }, t`And ${unlisted} more at sites: see the map, or search.`),
  );
}

function groups(items, keyOf) {
  const found = new Map();
  for (const item of items) found.set(keyOf(item), [...(found.get(keyOf(item)) ?? []), item]);
  return [...found.values()];
}

export function quantity({ variable, height }, across) {
  const names = variable === "gust" ? [t`gust`, t`crosswind gust`] : [t`mean wind`, t`mean crosswind`];
  return t`${names[across ? 1 : 0]} at ${height} m`;
}

function card(warnings, state) {
  const [first] = warnings;
  const name = first.kind === "area" ? t`Forecast area` : first.name;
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
    html("span", { class: "level" }, translated(warning.level)),
    html("b", {}, speedText(warning.peak, unit)),
    html("span", { title: t`Probability` }, probability != null && `${Math.round(100 * probability)}%`),
    html("span", {}, warning.source ? periodsOf(warning, warning.level, zone) : t`since ${dayAndClock(warning.onset, zone)}`),
    html("span", { class: "quiet", title: t`Method: ${warning.method}` }, warning.source ?? (warning.stale ? t`silent` : t`measured`)),
    lowerLevels(warning, zone),
    rarity && html("span", { class: "rarity" }, t`${rarityText(rarity)} at ${where}`),
  );
}

const periodsOf = ({ periods }, level, zone) =>
  periods.filter((own) => own.level === level).map((own) => period(own.onset, own.end, zone)).join(", ");

/** Each lower level that lasts longer than the one above it. */
function lowerLevels(warning, zone) {
  const all = LEVELS.toReversed().map((level) => [level, periodsOf(warning, level, zone)]).filter(([, text]) => text);
  return all
    .filter(([, text], at) => at > 0 && text !== all[at - 1][1])
    .map(([level, text]) => html("span", { class: "lower" }, `${translated(level)} ${text}`));
}

function rarityText({ years, rarer }) {
  const often = years === 1 ? t`once a year` : t`once in ${years} years`;
  return rarer ? t`rarer than ${often}` : t`about ${often}`;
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
        title: `${quantity(warning)}, ${t`since ${dayAndClock(warning.onset, zone)}`}`,
      },
      html("bdi", {}, warning.name),
      html("b", {}, number(warning.peak, unit)),
      warning.variable !== "gust" && html("i", {}, t`mean`),
      warning.stale && html("i", {}, t`silent`),
      warning.rarity && html("i", {}, rarityText(warning.rarity)),
    );
  return html(
    "article",
    { class: `card ${warnings[0].level}` },
    html(
      "h3",
      {},
      t`Measured at ${count(stations, "station")}`,
      html("span", { class: "quiet" }, t`${translated(warnings[0].level)}, peaks in ${unit}`),
    ),
    html("div", { class: "chips" }, warnings.toSorted((a, b) => b.peak - a.peak).map(chip)),
  );
}
