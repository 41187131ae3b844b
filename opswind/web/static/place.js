// One station or site: finding it, what it measures or can expect, and its chart.

import { getJson } from "./api.js";
import { chart } from "./chart.js";
import { rank } from "./colours.js";
import { byId, fill, html } from "./dom.js";
import { ageOf, isSilent } from "./health.js";
import { t, translated } from "./language.js";
import { clock, dayAndClock, duration, ms, period } from "./times.js";
import { speedText, unitOf } from "./units.js";
import { quantity } from "./warnings.js";

const MOST_MATCHES = 12;
const RECORD_MS = 600_000;
export const COVERAGE = {
  outside_domain: t`Outside the model's domain`,
  above_heights: t`Above the forecast's highest level`,
  below_heights: t`Below the forecast's lowest level, whose wind is used`,
  no_data: t`No forecast for this site`,
};

export const addressOf = (id) => `#site/${encodeURIComponent(id)}`;

export function siteInAddress() {
  if (!location.hash.startsWith("#site/")) return null;
  const id = location.hash.slice("#site/".length);
  try {
    return decodeURIComponent(id);
  } catch {
    return id;
  }
}

/** The place with the highest warning, for a screen that nobody operates. */
export function mostUrgent({ warnings, sites, stations }) {
  const own = warnings.filter(({ kind }) => kind === "site" || kind === "station");
  const [top] = own.sort((a, b) => rank(b.level) - rank(a.level) || b.peak - a.peak);
  if (top) return `${top.kind}:${top.subject}`;
  if (sites.length) return `site:${sites[0].id}`;
  const [windiest] = stations.toSorted((a, b) => b.gust_10m - a.gust_10m);
  return windiest && `station:${windiest.station}`;
}

export async function loadPlace(key) {
  const [, kind, id] = key.match(/^(\w+):(.*)$/s);
  const name = encodeURIComponent(id);
  const path = kind === "site" ? `api/v1/sites/${name}` : `api/v1/stations/${name}/series`;
  try {
    return { key, kind, id, found: await getJson(path) };
  } catch (error) {
    return { key, kind, id, failure: error.message };
  }
}

export function showMatches({ sites, stations }) {
  const wanted = byId("search").value.trim().toLowerCase();
  if (!wanted) return fill(byId("matches"));
  const found = [
    ...sites.map(({ id, name }) => ["site", id, name]),
    ...stations.map(({ station, name }) => ["station", station, name]),
  ].filter(([, id, name]) => `${name} ${id}`.toLowerCase().includes(wanted));
  const more = found.length - MOST_MATCHES;
  fill(
    byId("matches"),
    found.slice(0, MOST_MATCHES).map(([kind, id, name]) => html("button", { "data-place": `${kind}:${id}` }, name)),
    html("span", { class: "quiet" }, !found.length && t`Nothing has that name.`, more > 0 && t`and ${more} more`),
  );
}

export function showPlace(state, source) {
  const { detail } = state;
  if (!detail) return;
  fill(byId("place-name"), detail.found?.name ?? detail.id);
  if (detail.failure) return fill(byId("detail"), html("p", {}, t`No chart: ${detail.failure}.`));
  const { facts, ...plot } = (detail.kind === "site" ? site : station)(detail.found, state, source);
  const label = t`Chart of ${detail.found.name} against its thresholds`;
  const whole = { ...plot, limits: detail.found.limits, now: ms(state.data.status.now), label };
  const unit = detail.kind === "site" ? unitOf(detail.found, state) : state.unit;
  fill(byId("detail"), facts, chart({ ...whole, tall: state.address !== null }, { ...state, unit }, byId("detail").clientWidth));
}

const spans = (steps, name) =>
  steps.map((step) => ({ start: ms(step.start), end: ms(step.time), value: step[name] }));

const recorded = (records, name) =>
  records.map((record) => ({ start: ms(record.time) - 1000 * record.interval, end: ms(record.time), value: record[name] }));

const withBand = (steps, value) =>
  steps.map((step) => ({ ...step, start: ms(step.start), end: ms(step.time), value: value(step) }));

const chances = (steps) =>
  steps.flatMap(({ start, time, probability }) =>
    Object.entries(probability)
      .filter(([, value]) => value > 0)
      .map(([level, value]) => ({ start: ms(start), end: ms(time), level, value })),
  );

function station(found, { data, unit, zone }, source) {
  const record = data.stations.find((own) => own.station === found.station);
  const forecast = found.forecasts.find((own) => own.source === source?.source) ?? found.forecasts[0];
  const observed = recorded(found.observed, "gust");
  const steps = forecast?.steps ?? [];
  let headline = t`No record`;
  if (record && isSilent(record, data.status)) {
    headline = t`Silent for ${duration(ageOf(record.time, data.status))}`;
  } else if (record) {
    const [gust, mean] = [record.gust_10m, record.wind_speed_10m].map((speed) => speedText(speed, unit));
    headline = t`Gust ${gust}, mean ${mean} at ${clock(record.time, zone)}`;
  }
  const flagged = record && record.quality !== "ok" && t`suspect record: ${record.quality}`;
  const about = [`Station ${found.station}`, t`gust at 10 m`, forecast?.source ?? t`no forecast`, flagged];
  return {
    facts: facts(headline, about),
    chances: chances(steps),
    lines: [
      { name: t`Raw forecast`, look: "raw", spans: spans(steps, "raw") },
      { name: t`Calibrated`, look: "corrected", spans: withBand(steps, (step) => step.calibrated ?? step.corrected) },
      { name: t`Observed`, look: "observed", spans: observed, joined: true },
    ],
  };
}

function site(found, { data, zone }, source) {
  // The shown source, unless only another one covers the site.
  const ordered = found.forecasts.toSorted((a, b) => (b.source === source?.source) - (a.source === source?.source));
  const forecast = ordered.find((own) => own.peak != null) ?? ordered[0];
  // A sensor's error corrects past hours too, which would look like a good forecast.
  const toCome = (step) => !found.sensor || ms(step.time) > ms(data.status.now);
  const steps = (found.series[forecast?.source] ?? []).filter(toCome);
  const window = found.window && { start: ms(found.window.start), end: ms(found.window.end) };
  const remark = COVERAGE[forecast?.coverage ?? "no_data"];
  let headline = t`${remark ?? t`The forecast has run out`}: this is no all-clear`;
  if (window) {
    const when = period(window.start, window.end, zone);
    headline = t`Next work window: ${found.window.open_ended ? t`${when} at least` : when}`;
  } else if (forecast?.peak != null && steps.length) {
    headline = t`No work window up to ${dayAndClock(steps.at(-1).time, zone)}`;
  }
  const now = { none: t`no warning now`, null: t`unknown now` }[found.level_now] ?? t`${translated(found.level_now)} now`;
  const about = [t`Site`, now, quantity(found, found.bearing != null), forecast?.source, forecast?.peak != null && remark];
  const joined = found.variable !== "gust";
  const observed = recorded(found.observed, "value");
  const [last, newest] = [observed.at(-1)?.end, ms(found.sensor?.time)];
  if (found.sensor?.value != null && !(last >= newest)) {
    observed.push({ start: newest - RECORD_MS, end: newest, value: found.sensor.highest });
  }
  return {
    facts: facts(headline, about),
    window,
    chances: chances(steps),
    lines: [
      { name: t`Forecast`, look: "corrected", spans: withBand(steps, (step) => step.value), joined },
      { name: t`Measured`, look: "observed", spans: observed, joined: true },
    ],
  };
}

const facts = (headline, about) => [
  html("p", { class: "quiet" }, about.filter(Boolean).join(" · ")),
  html("p", { class: "headline" }, headline),
];
