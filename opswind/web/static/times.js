// Times for people. A time is an ISO string or milliseconds; a zone is "UTC" or "local".

import { locale, t } from "./language.js";

export const HOUR = 3_600_000;
export const ms = (time) => +new Date(time);

const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const formats = new Map();

function formatter(options) {
  return (time, zone) => {
    const key = zone + JSON.stringify(options);
    const timeZone = zone === "UTC" ? zone : undefined;
    if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(locale, { ...options, timeZone }));
    return formats.get(key).format(ms(time)).replaceAll(",", "");
  };
}

export const clock = formatter(CLOCK);
export const weekday = formatter({ weekday: "short" });
export const date = formatter({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
export const dayAndClock = (time, zone) => `${weekday(time, zone)} ${clock(time, zone)}`;

/** The day is left out for the coming 18 hours, in which the clock says enough. */
export const soon = (time, now, zone) => (ms(time) - ms(now) < 18 * HOUR ? clock : dayAndClock)(time, zone);

export const age = (seconds) => (seconds < 60 ? `${Math.max(Math.floor(seconds), 0)} s` : duration(seconds));

export function period(start, end, zone) {
  const sameDay = date(start, zone) === date(end, zone);
  return `${dayAndClock(start, zone)} – ${(sameDay ? clock : dayAndClock)(end, zone)}`;
}

export function duration(seconds) {
  const minutes = Math.max(Math.floor(seconds / 60), 0);
  if (minutes < 60) return `${minutes} min`;
  if (minutes >= 48 * 60) return t`${Math.floor(minutes / 1440)} days`;
  return t`${Math.floor(minutes / 60)} h` + (minutes % 60 ? ` ${minutes % 60} min` : "");
}

/** At most about `most` round hours in a span, each as [time, label]. */
export function hourTicks(start, end, most, zone) {
  const every = [1, 2, 3, 6, 12].find((hours) => (end - start) / HOUR / hours <= most) ?? 24;
  const ticks = [];
  const quarter = HOUR / 4; // Not every zone is a whole number of hours from UTC.
  for (let time = Math.ceil(start / quarter) * quarter; time <= end; time += quarter) {
    const [hour, minute] = clock(time, zone).split(":").map(Number);
    if (minute || hour % every) continue;
    ticks.push([time, hour ? clock(time, zone) : weekday(time, zone)]);
  }
  return ticks;
}
