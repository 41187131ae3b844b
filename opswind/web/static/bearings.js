// What tells people where they are on the map: towns, and a scale.

import { TOWNS } from "./towns.js";

const METRES_PER_DEGREE = 111_195;
const HALO = { strokeStyle: "#050a12b0", lineWidth: 3, lineJoin: "round" };

/** `taken` has the boxes of the labels that come first. */
export function drawTowns(context, taken, view, rem) {
  const boxes = [...taken];
  const ink = { font: `italic ${0.8 * rem}px system-ui`, fillStyle: "#d5e0ef" };
  Object.assign(context, HALO, ink, { textAlign: "left", textBaseline: "middle" });
  for (const [name, latitude, longitude] of TOWNS) {
    const [x, y, width] = [view.x(longitude), view.y(latitude), context.measureText(name).width + 0.6 * rem];
    const box = { x: x + width / 2, y, width, height: rem };
    if (boxes.some((other) => overlap(box, other, other.town ? 1.6 * rem : 0))) continue;
    boxes.push({ ...box, town: true });
    context.fillRect(x - 1.5, y - 1.5, 3, 3);
    context.strokeText(name, x + 0.4 * rem, y);
    context.fillText(name, x + 0.4 * rem, y);
  }
}

export const overlap = (a, b, margin) =>
  Math.abs(a.x - b.x) < (a.width + b.width) / 2 + margin && Math.abs(a.y - b.y) < (a.height + b.height) / 2 + margin;

/** A round distance, true in the middle of the map. */
export function showScale(element, view, rem) {
  const metresAPixel = (METRES_PER_DEGREE * Math.cos((view.latitude(view.height / 2) * Math.PI) / 180)) / view.scale;
  const most = 8 * rem * metresAPixel;
  const metres = [5, 2, 1].map((digit) => digit * 10 ** Math.floor(Math.log10(most))).find((own) => own <= most);
  element.textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  element.style.width = `${metres / metresAPixel}px`;
}
