// The map: its layers in order, and what a pointer finds on it.

import { drawTowns, showScale } from "./bearings.js";
import { byId } from "./dom.js";
import { drawArrows, paintField, speedAt } from "./field.js";
import { drawMarkers, markerAt, placeMarkers } from "./markers.js";
import { drawAreas, drawCoast, drawGraticule, drawRegions } from "./shapes.js";
import { speedText } from "./units.js";
import { steer, View } from "./view.js";

const NETHERLANDS = { west: 2.5, south: 50.5, east: 8, north: 54 };

export class WindMap {
  #canvas = byId("canvas");
  #view = new View();
  #scene = null;
  #seen = [];
  #painted = {};
  #due = false;

  constructor(choose) {
    const view = this.#view;
    steer(this.#canvas, view, {
      change: () => this.#redraw(),
      hover: (point) => this.#describe(point),
      tap: (point) => {
        const marker = markerAt(this.#seen, point, 14);
        if (marker) choose(marker.key);
      },
    });
    const button = (id, act) => byId(id).addEventListener("click", () => (act(), this.#redraw()));
    button("zoom-in", () => view.zoom(1.5));
    button("zoom-out", () => view.zoom(1 / 1.5));
    button("zoom-all", () => (view.moved = false));
    new ResizeObserver(() => this.#redraw()).observe(this.#canvas);
  }

  /** A scene has `field`, `ground`, `regions`, `warnings`, `areas`, `markers`, `chosen` and `unit`. */
  show(scene) {
    this.#scene = scene;
    this.#redraw();
  }

  #redraw() {
    if (this.#due || !this.#scene) return;
    this.#due = true;
    requestAnimationFrame(() => {
      this.#due = false;
      if (this.#canvas.clientWidth && this.#canvas.clientHeight) this.#draw();
    });
  }

  #draw() {
    const [canvas, view] = [this.#canvas, this.#view];
    const { field, ground, regions, warnings, areas, markers, chosen, unit } = this.#scene;
    const rem = parseFloat(getComputedStyle(canvas).fontSize);
    [view.width, view.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [view.width * devicePixelRatio, view.height * devicePixelRatio];
    if (!view.moved) view.fit(extent(ground, markers));
    // On a phone a finger scrolls the page, until the map has been zoomed.
    canvas.classList.toggle("moved", view.moved);
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    if (field) {
      const key = JSON.stringify([view, unit]);
      if (this.#painted.key !== key || this.#painted.speeds !== field.speeds) {
        this.#painted = { key, speeds: field.speeds, image: paintField(field, view, unit) };
      }
      context.drawImage(this.#painted.image, 0, 0);
      drawArrows(context, field, view, rem);
    }
    if (!ground?.coast?.length) drawGraticule(context, view, rem);
    drawAreas(context, areas, view, rem);
    if (ground?.coast) drawCoast(context, ground.coast, view, rem);
    drawRegions(context, regions, warnings, view, rem);
    this.#seen = placeMarkers(context, markers, chosen, view, rem);
    drawTowns(context, this.#seen.flatMap((spot) => spot.box ?? []), view, rem);
    drawMarkers(context, this.#seen, chosen, rem);
    showScale(byId("scale"), view, rem);
  }

  #describe(point) {
    const marker = point && markerAt(this.#seen, point, 14);
    const field = point && this.#scene?.field;
    const speed = field ? speedAt(field, this.#view, ...point) : null;
    const label = byId("pointer");
    label.hidden = !marker && speed === null;
    this.#canvas.classList.toggle("pointing", Boolean(marker));
    if (label.hidden) return;
    label.textContent = marker?.about ?? speedText(speed, this.#scene.unit);
    label.style.left = `${Math.min(point[0] + 14, this.#view.width - label.offsetWidth)}px`;
    label.style.top = `${Math.min(point[1] + 16, this.#view.height - label.offsetHeight)}px`;
  }
}

/** The sites and most of the stations, as far as the model covers them; else the model's domain. */
function extent(ground, markers) {
  const domain = ground && bounds(ground.outline, 0);
  const covered = ({ longitude, latitude }) =>
    !domain ||
    (longitude >= domain.west && longitude <= domain.east && latitude >= domain.south && latitude <= domain.north);
  const points = (site) => markers.filter((m) => Boolean(m.site) === site && covered(m)).map((m) => [m.longitude, m.latitude]);
  const [sites, stations] = [points(true), points(false)];
  if (stations.length) {
    // A few remote platforms and islands must not shrink all the rest.
    const { west, south, east, north } = bounds(stations, 0.07);
    sites.push([west, south], [east, north]);
  }
  if (!sites.length) return domain ?? NETHERLANDS;
  const { west, south, east, north } = bounds(sites, 0);
  const [wider, taller] = [Math.max(0.7, 2 - (east - west) / 2), Math.max(0.45, 1.2 - (north - south) / 2)];
  return { west: west - wider, south: south - taller, east: east + wider, north: north + taller };
}

function bounds(points, outliers) {
  const skipped = Math.floor(outliers * points.length);
  const [[west, east], [south, north]] = [0, 1].map((axis) => {
    const sorted = Float64Array.from(points, (point) => point[axis]).sort();
    return [sorted[skipped], sorted.at(-1 - skipped)];
  });
  return { west, south, east, north };
}
