// The board: for each site, in words, what holds now, what is measured and what comes next.

import { LEVELS, rank } from "./colours.js";
import { byId, fill, html, svg } from "./dom.js";
import { t, translated } from "./language.js";
import { addressOf, COVERAGE } from "./place.js";
import { age, ms, soon } from "./times.js";
import { speedText, unitOf } from "./units.js";
import { quantity } from "./warnings.js";

const NO_OUTLOOK_MS = 15 * 60_000; // Less than this is what a sensor alone can tell.
const SIGNS = {
  none: "M4 13l5 5L20 6",
  yellow: "M12 3L22 21H2ZM12 10v5m0 3v0",
  orange: "M12 1L23 12L12 23L1 12ZM10 8v5m0 3v0M14 8v5m0 3v0",
  red: "M8 2h8l6 6v8l-6 6H8l-6-6V8ZM7 12h10",
  unknown: "M7 8a5 5 0 1 1 7 4.5q-2 1-2 3.5m0 5v0",
};

export function showBoard(state) {
  const { data, address } = state;
  document.body.classList.toggle("one-site", address !== null);
  byId("board").hidden = !data || (!data.sites.length && address === null);
  if (byId("board").hidden) return;
  const { sites } = data.board;
  const more = address === null && data.sites.length - sites.length;
  fill(
    byId("board"),
    address !== null && html("a", { href: "#", class: "back" }, t`All sites and the map`),
    sites.map((site) => card(site, state)),
    address !== null && !sites.length && html("p", {}, t`No site has this address. This is no all-clear`),
    more > 0 && html("p", { class: "quiet" }, t`And ${more} more: see the map, or search.`),
  );
}

const wordsFor = ({ labels }, level) => labels[level] ?? t`${translated(level)} warning`;

function card(site, state) {
  const { now } = state.data.board;
  // A page that is cut off keeps a warning, and vouches for no calm.
  const level = state.failure && rank(site.level_now) < 1 ? null : site.level_now;
  const headline = level === null ? t`Unknown` : level === "none" ? t`Work may go on` : wordsFor(site, level);
  const basis = { observation: t`as measured`, forecast: t`by the forecast` }[site.basis_now];
  return html(
    "article",
    { class: `site-card ${level ?? "unknown"}` },
    html(
      "h2",
      {},
      html("a", { href: addressOf(site.id), "data-key": site.id }, site.name),
      html("span", { class: "quiet" }, quantity(site, site.bearing != null)),
    ),
    html(
      "p",
      { class: "holds" },
      svg("svg", { viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: SIGNS[level ?? "unknown"] })),
      html("strong", {}, headline),
      html("span", {}, state.failure ? t`may be out of date` : level === null ? t`This is no all-clear` : basis),
    ),
    site.sensor && !state.failure && measured(site, now, unitOf(site, state)),
    !state.failure && changes(site, (time) => soon(time, now, state.zone)).map((words) => html("p", { class: "change" }, words)),
  );
}

function measured({ sensor, basis_now, variable, bearing }, now, unit) {
  const old = sensor.time && age((ms(now) - ms(sensor.time)) / 1000);
  if (!sensor.silent) {
    const name = bearing != null ? t`Crosswind` : variable === "gust" ? t`Gust` : t`Mean wind`;
    const value = html("b", {}, speedText(sensor.value, unit));
    const highest = html("span", { class: "quiet" }, t`Highest in 10 min: ${speedText(sensor.highest, unit)}`);
    return html("p", { class: "measured" }, name, " ", value, ", ", t`measured ${old} ago`, highest);
  }
  const cause = !old ? t`The sensor has sent nothing` : t`Sensor silent: last sample ${old} ago`;
  const words = old && sensor.unusable ? t`The sensor gives no usable reading` : cause;
  return html("p", { class: "measured silent" }, words, basis_now === "forecast" && t`. The forecast stands in`);
}

/** When the present level ends, each rise above it, and from when nothing is known. */
function changes(site, at) {
  const { stretches, window } = site;
  const present = Math.max(rank(site.level_now), 0);
  const [found, rises] = [[], new Map()];
  for (const level of LEVELS.slice(present + 1)) {
    const spell = firstSpell(stretches, (own) => rank(own) >= rank(level));
    if (spell) rises.set(spell.start + spell.end, { ...spell, level }); // Of equal ones, the highest.
  }
  if (present) {
    const { end, sure } = firstSpell(stretches, (own) => rank(own) >= present);
    found.push(sure && site.basis_now === "forecast" ? t`Until ${at(end)}` : t`Until ${at(end)} or later`);
  }
  for (const { level, start, end, sure } of rises.values()) {
    const words = t`${wordsFor(site, level)} expected ${at(start)} to ${at(end)}`;
    found.push(sure ? words : t`${words} or later`);
  }
  const [first] = stretches;
  const known = first?.level ? firstSpell(stretches, (own) => own !== null) : null;
  const remark = site.forecasts.map((own) => COVERAGE[own.coverage]).find(Boolean);
  if (!known || ms(known.end) - ms(first.start) < NO_OUTLOOK_MS) {
    found.push(remark ?? t`No forecast for the coming hours`);
  } else if (!present && ![...rises.values()].some(({ start }) => ms(start) < ms(known.end))) {
    found.unshift(t`No warning expected up to ${at(known.end)}`);
  }
  if (window && ms(window.start) > ms(first.start)) found.push(t`Next work window from ${at(window.start)}`);
  return found;
}

/** `sure` is whether the level that follows it is known. */
function firstSpell(stretches, holds) {
  const first = stretches.findIndex(({ level }) => holds(level));
  if (first < 0) return null;
  const after = stretches.slice(first).find(({ level }) => !holds(level));
  return { start: stretches[first].start, end: after?.start ?? stretches.at(-1).end, sure: Boolean(after?.level) };
}
