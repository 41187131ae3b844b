// Whether what the page shows can be trusted. Ages go by the service's clock, not the browser's.

import { t, translated } from "./language.js";
import { duration, ms } from "./times.js";

export const ageOf = (time, status) => (ms(status.now) - ms(time)) / 1000;
export const isSilent = (station, status) => ageOf(station.time, status) > status.max_observation_age;

export const isStale = (source, status) =>
  ageOf(source.reference_time, status) > source.max_age || ageOf(source.last_time, status) >= 0;

/** Reasons for alarm, as sentences. */
export function alarms({ data, failure, answeredAt }) {
  if (failure) {
    const age = duration((Date.now() - answeredAt) / 1000);
    return [t`Not updating: ${failure}.` + (data ? t` What you see is from ${age} ago.` : "")];
  }
  if (!data) return [];
  const { status, sources } = data;
  const found = [];
  found.push(...status.faults.map((part) => t`Work is waiting for a fault of the ${part} to be mended.`));
  if (status.stalled.length) found.push(t`The service is not processing ${status.stalled.join(t` or `)}.`);
  if (!status.newest_observation && !sources.length && data.level_now === null) found.push(t`No data has arrived yet.`);
  if (status.newest_observation?.age > status.max_observation_age) {
    found.push(t`Stale: the newest station record is ${duration(status.newest_observation.age)} old.`);
  }
  for (const source of sources) {
    const age = duration(ageOf(source.reference_time, status));
    const ended = ageOf(source.last_time, status) >= 0 ? t` and has run out` : "";
    if (isStale(source, status)) {
      found.push(t`Stale: the newest run of ${source.source} is ${age} old${ended}.`);
    } else if (!source.steps.length) found.push(t`The newest run of ${source.source} cannot be read.`);
  }
  return found;
}

/** What the warnings do not cover. That may be by design, so it raises no alarm. */
export function gaps({ status, sources, stations, unknown }) {
  const silent = stations.filter((station) => isSilent(station, status)).length;
  const incomplete = sources.filter((source) => source.missing.length).map(({ source }) => source);
  return [
    !sources.length && t`no forecast`,
    !stations.length && t`no station data`,
    !status.rules.length && t`no warning rules`,
    silent && t`${count(silent, "station")} silent`,
    unknown.sensors && t`${count(unknown.sensors, "sensor")} silent`,
    unknown.stations > silent && t`${count(unknown.stations - silent, "station")} without a valid gust`,
    sources.length && unknown.sites && t`${count(unknown.sites, "site")} not covered`,
    sources.length && unknown.regions && t`${count(unknown.regions, "region")} not covered`,
    ...incomplete.map((source) => t`${source} incomplete`),
    ...unknown.sources.map((source) => !incomplete.includes(source) && t`${source} leaves gaps`),
  ].filter(Boolean);
}

export const count = (number, thing) => `${number} ${translated(number === 1 ? thing : `${thing}s`)}`;
