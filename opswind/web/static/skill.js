// How the shown source has done against the stations, and whether its correction is in charge.

import { byId, fill, html } from "./dom.js";
import { t, translated } from "./language.js";
import { speedText } from "./units.js";

const REASONS = {
  better: t`Correction in charge`,
  not_better: t`No correction: it has not proved better`,
  no_data: t`No correction: too few recent records`,
  disabled: t`Raw forecast in charge: the correction is switched off`,
};

export function showSkill({ data, unit: chosen }, source) {
  const unit = chosen === "Bft" ? "m/s" : chosen; // A difference has no Beaufort force.
  const correction = data.corrections.find((own) => own.source === source?.source);
  const rows = data.scores.filter((row) => row.source === source?.source && row.method === "best");
  const sum = (of) => rows.reduce((total, row) => total + of(row), 0);
  const pairs = sum((row) => row.n);
  if (!pairs) {
    fill(byId("skill"), html("p", { class: "quiet" }, t`No forecast has been scored against stations yet.`));
    return;
  }
  const bias = sum((row) => row.n * row.bias) / pairs;
  const rmse = Math.sqrt(sum((row) => row.n * row.rmse ** 2) / pairs);
  const level = Object.keys(rows[0].levels)[0];
  const tally = (name) => sum((row) => row.levels[level]?.[name] ?? 0);
  const fact = (name, value) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  const error = (speed) => speedText(speed, unit, 1);
  fill(
    byId("skill"),
    html(
      "p",
      { class: correction?.in_charge ? "verdict in-charge" : "verdict" },
      html("b", {}, REASONS[correction?.reason ?? "no_data"]),
      correction?.regression?.trust > 0 &&
        correction.reason !== "disabled" &&
        html("span", { class: "quiet" }, t`calibrated on ${correction.regression.pairs} pairs`),
      correction?.raw_rmse != null &&
        html(
          "span",
          { class: "quiet" },
          t`recent RMSE ${error(correction.corrected_rmse)} corrected, ${error(correction.raw_rmse)} raw`,
        ),
    ),
    html(
      "dl",
      {},
      fact(t`Raw RMSE`, error(rmse)),
      fact("Bias", `${bias < 0 ? "−" : "+"}${error(Math.abs(bias))}`),
      fact(t`Pairs`, pairs),
      level && fact(t`Hits, ${translated(level)}`, tally("hits")),
      level && fact(t`Misses`, tally("misses")),
      level && fact(t`False alarms`, tally("false_alarms")),
    ),
  );
}
