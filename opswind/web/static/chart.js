// A chart of speeds through time against their limits.

import { html, svg } from "./dom.js";
import { t, translated } from "./language.js";
import { hourTicks } from "./times.js";
import { number, roundSpeeds } from "./units.js";

const CHANCE_HEIGHT = 1.4; // rem

/**
 * Each of `lines` has a `name`, a `look` and `spans` of {start, end, value}. A gust holds for its
 * span and is drawn level; with `joined`, values are joined at their ends. A gap stays a gap.
 * Spans with `lower` and `upper` get a band.
 */
export function chart({ lines, limits, chances = [], window, now, label, tall }, { unit, zone }, width) {
  const known = lines
    .map((line) => ({ ...line, spans: line.spans.filter((span) => span.value != null) }))
    .filter((line) => line.spans.length);
  if (!known.length) return null;
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const height = (tall ? Math.min(24, width / rem / 1.4) : 11.5) * rem;
  const [left, right, top, bottom] = [2.2 * rem, width - 2.4 * rem, 1.2 * rem, height - 1.4 * rem];
  const spans = known.flatMap((line) => line.spans);
  const first = Math.min(now, ...spans.map((span) => span.start));
  const last = Math.max(now, ...spans.map((span) => span.end));
  const most = 1.08 * Math.max(5, ...Object.values(limits), ...spans.map((span) => span.upper ?? span.value));
  const x = (time) => +(left + ((right - left) * (time - first)) / (last - first || 1)).toFixed(1);
  const y = (speed) => +(bottom - ((bottom - top) * speed) / most).toFixed(1);

  const across = (speed, look) => svg("path", { class: look, d: `M${left} ${y(speed)}H${right}` });
  const text = (at, level, look, words) => svg("text", { x: at, y: level, class: look }, words);
  const banded = spans.filter((span) => span.upper != null);
  const box = ({ start, end, lower, upper }) => `M${x(start)} ${y(lower)}H${x(end)}V${y(upper)}H${x(start)}Z`;
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    window &&
      svg("path", { class: "window", d: `M${x(window.start)} ${top}H${x(window.end)}V${bottom}H${x(window.start)}Z` }),
    roundSpeeds(unit, most, most > 25 ? 4 : 2).map((speed) => [
      across(speed, "grid"),
      (unit !== "Bft" || speed > 3) && text(left - 6, y(speed), "end", number(speed, unit)),
    ]),
    text(0, 0.45 * rem, "", unit),
    hourTicks(first, last, width / rem / 5, zone).map(([time, words]) =>
      text(x(time), bottom + 0.9 * rem, "middle", words),
    ),
    banded.length > 0 && svg("path", { class: "band", d: banded.map(box).join("") }),
    chances.map(({ start, end, value, level }) => {
      const high = value * CHANCE_HEIGHT * rem;
      const bar = { x: x(start) + 0.5, width: Math.max(x(end) - x(start) - 1, 0.5), y: bottom - high, height: high };
      return svg("rect", { ...bar, class: `chance ${level}` }, svg("title", {}, `${translated(level)}: ${Math.round(100 * value)}%`));
    }),
    Object.entries(limits).map(([level, speed]) => [
      across(speed, `limit ${level}`),
      text(right + 6, y(speed), `limit ${level}`, number(speed, unit)),
    ]),
    svg("path", { class: "now", d: `M${x(now)} ${top}V${bottom}` }),
    text(Math.max(x(now), 3.6 * rem), 0.45 * rem, "middle", t`now`),
    known.map((line) => svg("path", { class: `series ${line.look}`, d: path(line, x, y) })),
  );
  const keys = known.map((line) => html("span", { class: line.look }, line.name));
  const band = banded.length > 0 && html("span", { class: "band" }, t`80% range`);
  const open = window && html("span", { class: "window" }, t`Window`);
  const bars = chances.length > 0 && html("span", { class: `chance ${chances[0].level}` }, t`Probability, up to 100%`);
  return html("figure", {}, picture, html("figcaption", {}, keys, band, bars, open));
}

function path({ spans, joined }, x, y) {
  const parts = spans.map(({ start, end, value }, index) => {
    const move = index && start <= spans[index - 1].end ? "L" : "M";
    return joined ? `${move}${x(end)} ${y(value)}h0` : `${move}${x(start)} ${y(value)}H${x(end)}`;
  });
  return parts.join("");
}
