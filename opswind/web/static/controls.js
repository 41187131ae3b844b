// Around the map: the choices, the caption, the legend and the time slider.

import { LAYERS } from "./choice.js";
import { bands, LEVELS } from "./colours.js";
import { byId, fill, html, offer, svg } from "./dom.js";
import { t } from "./language.js";
import { holdsIn } from "./shapes.js";
import { dayAndClock, HOUR, hourTicks, ms, period } from "./times.js";
import { number } from "./units.js";

export function showControls(state, { source, height, layers = [], layer, step }) {
  offer(byId("source"), state.data.sources.map((own) => [own.source, own.source]), source?.source);
  offer(byId("height"), step ? source.heights.map((own) => [own, `${own} m`]) : [], height);
  offer(byId("layer"), layers.map((name) => [name, LAYERS[name]]), layer);
  byId("now").setAttribute("aria-pressed", !state.wish.time);
  byId("play").setAttribute("aria-pressed", state.playing);
  fill(byId("play"), state.playing ? t`Pause` : t`Play`);
  for (const id of ["time", "play", "now"]) byId(id).disabled = !step;
  showLegend(state.unit);
  if (!step) return fill(byId("ribbon"));
  Object.assign(byId("time"), { max: source.steps.length - 1, value: source.steps.indexOf(step) });
  byId("time").setAttribute("aria-valuetext", dayAndClock(step.time, state.zone));
  showRibbon(state, source);
}

/** Of the field that is drawn, which may lag behind the slider. */
export function showCaption({ zone }, { source, height, layer, step }) {
  if (!step) return fill(byId("caption"));
  const when = layer === "wind_speed" ? dayAndClock(step.time, zone) : period(step.start, step.time, zone);
  const lead = +((ms(step.time) - ms(source.reference_time)) / HOUR).toFixed(2);
  const method = ["gust", "corrected"].includes(layer) ? ` (${step.methods[source.heights.indexOf(height)]})` : "";
  fill(
    byId("caption"),
    html("strong", {}, when),
    html("span", {}, t`${LAYERS[layer]}${method}, at ${height} m`),
    html("span", {}, t`Run of ${dayAndClock(source.reference_time, zone)}, +${lead} h`),
  );
}

const percent = (share) => `${(100 * share).toFixed(2)}%`;

function showLegend(unit) {
  const all = bands(unit);
  const swatch = ({ low, rgb }, index) => [
    svg("rect", { x: percent(index / all.length), width: percent(1 / all.length), height: "42%", fill: `rgb(${rgb})` }),
    unit === "Bft"
      ? svg("text", { x: percent((index + 0.5) / all.length), y: "75%", class: "middle" }, index)
      : index % 2 === 0 && index > 0 &&
        svg("text", { x: percent(index / all.length), y: "75%", class: "middle" }, number(low, unit)),
  ];
  const key = (look, words) => html("span", { class: `key ${look}` }, words);
  fill(
    byId("legend"),
    html("b", {}, unit),
    svg("svg", { role: "img", "aria-label": t`Colour scale: the lighter, the stronger` }, all.map(swatch)),
    html(
      "p",
      {},
      key("area", t`Warning area`),
      key("region", t`Region`),
      key("station", t`Newest measured gust`),
      key("site", t`Site`),
    ),
  );
}

/** Beneath the slider: the hours, the present, and each step's highest level in the domain. */
function showRibbon({ data, zone }, { source, steps }) {
  const own = data.warnings.filter((warning) => warning.source === source);
  const spells = own.flatMap((warning) => (warning.areas.length ? warning.areas : [warning]));
  const gaps = Math.max(steps.length - 1, 1);
  const share = (time) => {
    const next = Math.max(steps.findIndex((step) => ms(step.time) >= time), 1);
    if (steps.length < 2) return 0;
    const [before, after] = [ms(steps[next - 1].time), ms(steps[next].time)];
    return (next - 1 + (time - before) / (after - before)) / gaps;
  };
  const [first, last, now] = [steps[0].time, steps.at(-1).time, data.status.now].map(ms);
  const block = (step, index) => {
    const level = LEVELS.findLast((name) => spells.some((spell) => spell.level === name && holdsIn(spell, step)));
    const high = 8 + 11 * Math.max(LEVELS.indexOf(level), 0);
    return svg("rect", { class: level ?? "none", x: percent(index / gaps), width: percent(1 / gaps), y: `${33 - high / 2}%`, height: `${high}%` });
  };
  const ticks = hourTicks(first, last, byId("ribbon").clientWidth / 62, zone);
  const present = percent(share(now));
  fill(
    byId("ribbon"),
    svg(
      "svg",
      {},
      steps.slice(1).map(block),
      ticks.map(([time, words]) => svg("text", { x: percent(share(time)), y: "84%", class: "middle" }, words)),
      now >= first && now <= last && svg("line", { class: "now", x1: present, x2: present, y1: "4%", y2: "62%" }),
    ),
  );
}
