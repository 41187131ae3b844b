// What the map shows: the user's wishes, as far as the newest runs can meet them.

import { isStale } from "./health.js";
import { t } from "./language.js";
import { ms } from "./times.js";

export const LAYERS = {
  corrected: t`Gust, corrected`,
  gust: t`Gust, best estimate`,
  gust_model: t`Gust, the model's own`,
  gust_shear: t`Gust from shear`,
  gust_tke: t`Gust from turbulence`,
  wind_speed: t`Mean wind`,
};

/** With no `time` wished for, the step follows the service's clock. */
export function choose({ data, wish }) {
  const { sources, status } = data;
  const best = (a, b) =>
    isStale(a, status) - isStale(b, status) ||
    a.missing.length - b.missing.length ||
    ms(b.last_time) - ms(a.last_time);
  const source = sources.find((own) => own.source === wish.source) ?? sources.toSorted(best)[0];
  if (!source?.steps.length) return { source };
  const height = source.heights.includes(+wish.height) ? +wish.height : source.heights[0];
  const layers = Object.keys(LAYERS).filter((name) => {
    if (name === "corrected") return source.corrected_at;
    return source.variables.includes(name) && (name !== "gust_model" || height === 10);
  });
  const layer = layers.includes(wish.layer) ? wish.layer : layers[0];
  const reached = (step) => (wish.time ? ms(step.time) >= ms(wish.time) : ms(step.time) > ms(status.now));
  const step = source.steps.find(reached) ?? source.steps.at(-1);
  return { source, height, layers, layer, step };
}
