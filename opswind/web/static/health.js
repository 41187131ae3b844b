// Whether what the page shows can be trusted. Ages go by the service's clock, not the browser's.

import { duration, ms } from "./times.js";

export const ageOf = (time, status) => (ms(status.now) - ms(time)) / 1000;
export const isSilent = (station, status) => ageOf(station.time, status) > status.max_observation_age;

export const isStale = (source, status) =>
  ageOf(source.reference_time, status) > source.max_age || ageOf(source.last_time, status) >= 0;

/** Reasons for alarm, as sentences. */
export function alarms({ data, failure, answeredAt }) {
  if (failure) {
    const age = duration((Date.now() - answeredAt) / 1000);
    return [`Not updating: ${failure}.${data ? ` What you see is from ${age} ago.` : ""}`];
  }
  if (!data) return [];
  const { status, sources } = data;
  const found = [];
  found.push(...status.faults.map((part) => `Work is waiting for a fault of the ${part} to be mended.`));
  if (status.stalled.length) found.push(`The service is not processing ${status.stalled.join(" or ")}.`);
  if (!status.newest_observation && !sources.length) found.push("No data has arrived yet.");
  if (status.newest_observation?.age > status.max_observation_age) {
    found.push(`Stale: the newest station record is ${duration(status.newest_observation.age)} old.`);
  }
  for (const source of sources) {
    const age = duration(ageOf(source.reference_time, status));
    const ended = ageOf(source.last_time, status) >= 0 ? " and has run out" : "";
    if (isStale(source, status)) {
      found.push(`Stale: the newest run of ${source.source} is ${age} old${ended}.`);
    } else if (!source.steps.length) found.push(`The newest run of ${source.source} cannot be read.`);
  }
  return found;
}

/** What the warnings do not cover. That may be by design, so it raises no alarm. */
export function gaps({ status, sources, stations, unknown }) {
  const silent = stations.filter((station) => isSilent(station, status)).length;
  const incomplete = sources.filter((source) => source.missing.length).map(({ source }) => source);
  return [
    !sources.length && "no forecast",
    !stations.length && "no station data",
    !status.rules.length && "no warning rules",
    silent && `${count(silent, "station")} silent`,
    unknown.stations > silent && `${count(unknown.stations - silent, "station")} without a valid gust`,
    sources.length && unknown.sites && `${count(unknown.sites, "site")} not covered`,
    sources.length && unknown.regions && `${count(unknown.regions, "region")} not covered`,
    ...incomplete.map((source) => `${source} incomplete`),
    ...unknown.sources.map((source) => !incomplete.includes(source) && `${source} leaves gaps`),
  ].filter(Boolean);
}

export const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;
