// What must be seen from across the room: the mode, the data's age, alarms and the highest level.

import { LEVELS } from "./colours.js";
import { byId, fill, html } from "./dom.js";
import { ageOf, alarms, gaps, isStale } from "./health.js";
import { clock, date, duration } from "./times.js";

const MODES = { demo: "Generated storm: not real weather", replay: "Replay: not live" };

export function showHeader(state, source) {
  const troubles = alarms(state);
  fill(byId("alarm"), troubles.map((text) => html("p", {}, text)));
  document.body.classList.toggle("cut-off", Boolean(state.failure));
  showSummary(state.data, troubles.length > 0);
  if (!state.data) return;
  const { status } = state.data;
  byId("mode").hidden = !MODES[status.mode];
  fill(byId("mode"), MODES[status.mode]);

  const record = status.newest_observation;
  const old = (seconds) => (state.failure ? "unknown" : `${duration(seconds)} old`);
  const started = Date.parse(status.now) > 0;
  const zone = state.zone === "UTC" ? "UTC" : "local";
  fill(
    byId("ages"),
    fact("Stations", record ? old(record.age) : "none", record?.age > status.max_observation_age),
    source
      ? fact("Forecast run", old(ageOf(source.reference_time, status)), isStale(source, status))
      : fact("Forecast run", "none"),
    started && fact(date(status.now, state.zone), `${clock(status.now, state.zone)} ${zone}`),
  );
}

const fact = (name, value, stale) =>
  html("div", { class: stale ? "stale" : null }, html("dt", {}, name), html("dd", {}, value));

function showSummary(data, doubted) {
  const levels = LEVELS.filter((level) => data?.counts[level]).reverse();
  const missing = data ? gaps(data) : [];
  let [look, headline] = [levels[0], `${levels[0]} warning`];
  if (!levels.length) {
    look = doubted || !data || missing.length ? "unknown" : "clear";
    headline = doubted || !data ? "Warnings unknown" : "No warnings";
    if (!doubted && missing.length) headline = "No warnings where there is data";
  }
  const notes = [
    levels.map((level) => `${data.counts[level]} ${level}`).join(", "),
    doubted && (levels.length ? "may be out of date" : "This is no all-clear"),
    ...missing,
  ];
  byId("summary").className = look;
  fill(byId("summary"), html("strong", {}, headline), html("span", {}, notes.filter(Boolean).join(" · ")));
  const mode = data && data.status.mode !== "live" ? ` (${data.status.mode})` : "";
  document.title = `${doubted ? "⚠ " : ""}${headline} · opswind${mode}`;
}
