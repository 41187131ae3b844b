// What must be seen from across the room: the mode, the data's age, alarms and the level now.

import { LEVELS, rank } from "./colours.js";
import { byId, fill, html } from "./dom.js";
import { ageOf, alarms, gaps, isStale } from "./health.js";
import { t, translated } from "./language.js";
import { clock, date, dayAndClock, duration } from "./times.js";

const MODES = { demo: t`Generated storm: not real weather`, replay: t`Replay: not live` };

export function showHeader(state, source) {
  const troubles = alarms(state);
  fill(byId("alarm"), troubles.map((text) => html("p", {}, text)));
  document.body.classList.toggle("cut-off", Boolean(state.failure));
  showSummary(state, troubles.length > 0);
  if (!state.data) return;
  const { status } = state.data;
  byId("mode").hidden = !MODES[status.mode];
  fill(byId("mode"), MODES[status.mode]);

  const record = status.newest_observation;
  const old = (seconds) => (state.failure ? t`Unknown` : t`${duration(seconds)} old`);
  const started = Date.parse(status.now) > 0;
  const zone = state.zone === "UTC" ? "UTC" : t`local`;
  fill(
    byId("ages"),
    fact("Stations", record ? old(record.age) : t`none`, record?.age > status.max_observation_age),
    source
      ? fact(t`Forecast run`, old(ageOf(source.reference_time, status)), isStale(source, status))
      : fact(t`Forecast run`, t`none`),
    started && fact(date(status.now, state.zone), `${clock(status.now, state.zone)} ${zone}`),
  );
}

const fact = (name, value, stale) =>
  html("div", { class: stale ? "stale" : null }, html("dt", {}, name), html("dd", {}, value));

/** The headline is what holds now. What comes later stands beside it, with its time. */
function showSummary({ data, zone }, alarmed) {
  const levels = LEVELS.filter((level) => data?.counts[level]).reverse();
  const missing = data ? gaps(data) : [];
  let [look, headline] = [data?.level_now, t`${translated(data?.level_now)} warning now`];
  if (rank(look) < 1) {
    const unknown = alarmed || !data?.level_now;
    look = unknown || missing.length ? "unknown" : "clear";
    headline = levels.length ? t`No warning now` : t`No warnings`;
    if (missing.length) headline = t`${headline} where there is data`;
    if (unknown) headline = t`Warnings unknown`;
  }
  const coming = (data?.coming ?? []).map(({ level, onset }) =>
    html("em", { class: level }, t`${translated(level)} from ${dayAndClock(onset, zone)}`),
  );
  const notes = [
    levels.map((level) => `${data.counts[level]} ${translated(level)}`).join(", "),
    alarmed && (levels.length ? t`may be out of date` : t`This is no all-clear`),
    ...missing,
  ];
  byId("summary").className = look;
  fill(byId("summary"), html("strong", {}, headline), coming, html("span", {}, notes.filter(Boolean).join(" · ")));
  const mode = data && data.status.mode !== "live" ? ` (${data.status.mode})` : "";
  document.title = `${alarmed ? "⚠ " : ""}${headline} · opswind${mode}`;
}
