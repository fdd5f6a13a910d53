// Making elements, and moving about the map.
// Every name goes into the page as a text node, never as markup.

const MOST_ZOOM = 80;
const DRAG_PIXELS = 5;

const dress = (node, attributes, children) => {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  for (const child of children.flat()) node.append(child);
  return node;
};
const html = (tag, attributes = {}, ...children) =>
  dress(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  dress(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const number = (value, places = 0) =>
  value.toLocaleString("en-GB", { minimumFractionDigits: places, maximumFractionDigits: places });
const signed = (text) => text.replace("-", "\u2212");

// A square of colour for the legend.
function swatch(colour, opacity = 1) {
  const square = html("i");
  Object.assign(square.style, { background: colour, opacity });
  return square;
}

// The bytes of a part that was deflated and put in base 64.
async function inflate(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i += 1) bytes[i] = letters.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

// Pan and zoom by mouse, touch and keyboard. The view is a centre and a zoom, 1 for the whole.
class View {
  constructor(canvas, { onChange, onTap }) {
    Object.assign(this, { canvas, onChange, onTap, size: [1, 1], pointers: new Map() });
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.drag(event));
    for (const type of ["pointerup", "pointercancel", "pointerleave"])
      canvas.addEventListener(type, (event) => this.pointers.delete(event.pointerId));
    canvas.addEventListener("click", (event) => this.travel < DRAG_PIXELS && onTap(event));
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.key(event));
    new ResizeObserver(() => this.centre && this.apply()).observe(canvas);
  }

  reset(size = this.size) {
    Object.assign(this, { size, zoom: 1, travel: 0, centre: size.map((side) => side / 2) });
    this.apply();
  }

  // Map steps to a pixel.
  get grain() {
    const { width, height } = this.canvas.getBoundingClientRect();
    return Math.max(this.size[0] / (width || 1), this.size[1] / (height || 1)) / this.zoom;
  }

  apply() {
    const [width, height] = this.size.map((side) => side / this.zoom);
    const box = [this.centre[0] - width / 2, this.centre[1] - height / 2, width, height];
    this.canvas.setAttribute("viewBox", box.join(" "));
    this.canvas.classList.toggle("gg-zoomed", this.zoom > 1);
    this.onChange();
  }

  at({ clientX, clientY }) {
    const { x, y, width, height } = this.canvas.getBoundingClientRect();
    const offset = [clientX - x - width / 2, clientY - y - height / 2];
    return offset.map((pixels, axis) => this.centre[axis] + pixels * this.grain);
  }

  // From a position on the map to pixels east and south of the corner of the view.
  get toPixels() {
    const { width, height } = this.canvas.getBoundingClientRect();
    const [grain, middle] = [this.grain, [width / 2, height / 2]];
    return (at) => middle.map((pixels, axis) => pixels + (at[axis] - this.centre[axis]) / grain);
  }

  pan(...pixels) {
    const grain = this.grain;
    this.centre = this.centre.map((value, axis) => value + pixels[axis] * grain);
    this.apply();
  }

  scale(factor, fixed = this.centre) {
    const zoom = Math.min(MOST_ZOOM, Math.max(1 / 8, this.zoom * factor));
    this.centre = fixed.map((at, axis) => at + ((this.centre[axis] - at) * this.zoom) / zoom);
    this.zoom = zoom;
    this.apply();
  }

  press(event) {
    if (event.button) return;
    if (!this.pointers.size) this.travel = 0;
    this.pointers.set(event.pointerId, event);
  }

  drag(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    this.pointers.set(event.pointerId, event);
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    const other = [...this.pointers.values()].find((pointer) => pointer !== event);
    this.travel += apart(event, before);
    if (this.travel < DRAG_PIXELS) return;
    this.canvas.setPointerCapture(event.pointerId);
    if (other) this.scale(apart(event, other) / (apart(before, other) || 1), this.at(other));
    else this.pan(before.clientX - event.clientX, before.clientY - event.clientY);
  }

  // The wheel scrolls the page as usual until the map has been clicked.
  wheel(event) {
    if (!event.ctrlKey && document.activeElement !== this.canvas) return;
    event.preventDefault();
    this.scale(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.003)), this.at(event));
  }

  key(event) {
    const moves = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] };
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || !(factor || moves[event.key])) return;
    event.preventDefault();
    if (factor) this.scale(factor);
    else this.pan(...moves[event.key]);
  }
}
