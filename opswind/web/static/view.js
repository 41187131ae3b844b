// Which part of the earth the map shows, in Mercator's projection, and how people move it.

const RADIANS = Math.PI / 180;
const northing = (latitude) => Math.asinh(Math.tan(Math.max(-85, Math.min(85, latitude)) * RADIANS)) / RADIANS;
const KEYS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class View {
  width = 1;
  height = 1;
  east = 5;
  north = northing(52.5);
  scale = 100; // Pixels in a degree of longitude.
  moved = false;

  x = (longitude) => this.width / 2 + (((longitude - this.east + 540) % 360) - 180) * this.scale;
  y = (latitude) => this.height / 2 - (northing(latitude) - this.north) * this.scale;
  longitude = (x) => this.east + (x - this.width / 2) / this.scale;
  latitude = (y) => Math.atan(Math.sinh((this.north - (y - this.height / 2) / this.scale) * RADIANS)) / RADIANS;

  fit({ west, south, east, north }) {
    const [low, high] = [northing(south), northing(north)];
    [this.east, this.north] = [(west + east) / 2, (low + high) / 2];
    this.scale = Math.min(this.width / (east - west), this.height / (high - low));
  }

  pan(right, down) {
    this.east = ((this.east - right / this.scale + 540) % 360) - 180;
    this.north = Math.max(-180, Math.min(180, this.north + down / this.scale));
    this.moved = true;
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [right, down] = [x - this.width / 2, y - this.height / 2];
    this.pan(-right, -down);
    this.scale = Math.max(this.width / 180, Math.min(100_000, this.scale * factor));
    this.pan(right, down);
  }
}

/** Dragging, pinching, the wheel and the keys. `on` has `change`, `tap` and `hover`. */
export function steer(canvas, view, on) {
  const pointers = new Map();
  let travelled = 0;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    if (pointers.size === 1) travelled = 0;
  });
  canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    if (!pointers.has(pointerId)) return on.hover([x, y]);
    const [oldX, oldY] = pointers.get(pointerId);
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    pointers.set(pointerId, [x, y]);
    travelled += Math.hypot(x - oldX, y - oldY);
    if (travelled < 5) return;
    if (other) {
      const apart = (fromX, fromY) => Math.hypot(fromX - other[0], fromY - other[1]) || 1;
      view.zoom(apart(x, y) / apart(oldX, oldY), ...other);
    }
    view.pan((x - oldX) / pointers.size, (y - oldY) / pointers.size);
    on.change();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < 5) on.tap([event.offsetX, event.offsetY]);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => on.hover(null));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    view.zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15, event.offsetX, event.offsetY);
    on.change();
  });
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (KEYS[event.key]) view.pan(...KEYS[event.key].map((step) => 60 * step));
    else if ("+=-".includes(event.key)) view.zoom(event.key === "-" ? 1 / 1.5 : 1.5);
    else if (event.key === "0") view.moved = false;
    else return;
    event.preventDefault();
    on.change();
  });
}
