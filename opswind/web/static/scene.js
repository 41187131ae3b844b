// Gathers what the map needs for a choice. Whatever cannot be had is left out, and said.

import { getJson } from "./api.js";
import { loadField } from "./field.js";
import { t } from "./language.js";
import { markersOf } from "./markers.js";
import { holdsIn } from "./shapes.js";

const kept = new Map();

/** For what changes only with its `version`. */
function lasting(path, query, version) {
  const key = path + JSON.stringify(query);
  if (kept.get(key)?.version !== version) {
    kept.set(key, { version, answer: getJson(path, query) });
    kept.get(key).answer.catch(() => kept.delete(key));
  }
  return kept.get(key).answer;
}

const loadGround = ({ source, grid, reference_time }) => lasting("page/ground", { source }, grid + reference_time);

export async function loadScene({ data, unit, detail }, choice) {
  const { source, step } = choice;
  let note = step ? "" : t`No forecast to show`;
  const unless = (what) => (error) => void (note = t`${what} cannot be shown: ${error.message}`);
  const [field, ground, regions] = await Promise.all([
    step && loadField(choice).catch(unless(t`The forecast`)),
    step && loadGround(source).catch(unless(t`The coast`)),
    lasting("page/regions", null, data.places).catch(unless(t`The regions`)),
  ]);
  if (field && !field.speeds.some((speed) => speed >= 0)) note = t`This step has no such values`;
  const own = data.warnings.filter((w) => step && w.source === source.source && holdsIn(w, step));
  const areas = own.flatMap((w) => (w.kind === "area" ? w.areas : [])).filter((area) => holdsIn(area, step));
  const markers = markersOf(data, unit);
  return { field, ground, regions: regions ?? [], warnings: own, areas, markers, chosen: detail?.key, unit, note };
}
