// Roads, railways, stations and outlines, and the names on the map.

// A map has a name to so many square pixels, up to a limit.
const [NAME_PIXELS, MOST_NAMES] = [13_000, 40];
const MOST_SITES = 12;
const POINT_PENS = ["attractor_point", "station", "new_station"];
// Beyond so many metres to a pixel, these would only clutter the map.
const FARTHEST = { station: 380, attractor_point: 380, attractor_line: 380, road: 380 };

const dots = (points) => points.map(([x, y]) => `M${x} ${y}h.01`).join("");

function stroke(d, colour, width, dashed = false) {
  const path = svg("path", { d, stroke: colour, "stroke-width": width });
  if (dashed) path.setAttribute("stroke-dasharray", `${2 * width + 2} ${1.5 * width + 1.5}`);
  return path;
}

// Points are rings, and wide lines have a white edge.
function penned(pen, { colour, width, dashed }, { path = "", points = [] }) {
  if (POINT_PENS.includes(pen)) return [stroke(dots(points), colour, width), stroke(dots(points), "#fff", width / 2)];
  return [...(width > 2 ? [stroke(path, "#fff", width + 2)] : []), stroke(path, colour, width, dashed)];
}

function penSwatch(pen, style) {
  const sample = { path: "M2 7h16", points: [[10, 7]] };
  return svg("svg", { viewBox: "0 0 20 14", class: "gg-pen" }, penned(pen, style, sample));
}

// Keeps each overlay's paths once they are made, and shows those that are asked for.
class Overlays {
  constructor(group) {
    Object.assign(this, { group, made: new Map() });
  }

  show(shown, { pens, parts }) {
    const made = shown.map(({ pen, shapes }) => [
      pen + shapes,
      this.made.get(pen + shapes) ?? svg("g", { "data-pen": pen }, penned(pen, pens[pen], parts[shapes])),
    ]);
    const same = String([...this.made.keys()]) === String(made.map(([key]) => key));
    this.made = new Map(made);
    if (!same) this.group.replaceChildren(...this.made.values());
  }

  fit(metres) {
    for (const one of this.group.children) one.style.display = metres > FARTHEST[one.dataset.pen] ? "none" : "";
  }
}

// Draws the names that fit on the screen. Each is `[kind, position, words]`, the chief first.
function placeNames(group, names, view) {
  const { width, height } = view.canvas.getBoundingClientRect();
  const most = Math.min(MOST_NAMES, (width * height) / NAME_PIXELS);
  const [toPixels, grain, taken, marks] = [view.toPixels, view.grain, [], []];
  for (const [kind, at, words] of names) {
    const [x, y] = toPixels(at);
    const half = 3.3 * words.length + 5;
    if (x < 0 || y < 0 || x > width || y > height) continue;
    const boxAt = (drop) => [x - half, y + drop - 14, x + half, y + drop + 4];
    const isClear = (box) => box[0] > 0 && box[1] > 0 && box[2] < width && box[3] < height
      && taken.every((other) => box[0] > other[2] || other[0] > box[2] || box[1] > other[3] || other[1] > box[3]);
    // Above its point, or else below it.
    const drop = taken.length < most && [-8, 16].find((one) => isClear(boxAt(one)));
    if (drop) taken.push(boxAt(drop));
    const sign = { marker: ["circle", { r: 6 }], site: ["path", { d: "M0-4l4 4-4 4-4-4z" }] }[kind];
    const parts = [sign && svg(...sign), drop && svg("text", { y: drop }, words)].filter(Boolean);
    if (!parts.length) continue;
    marks.push(svg("g", { class: `gg-${kind === "area" ? "name" : kind}`, transform: `translate(${at}) scale(${grain})` }, parts));
  }
  group.replaceChildren(...marks);
}
