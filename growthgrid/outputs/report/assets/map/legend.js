// Painting a map's cells and overlays for a year. Each gives its entries of the legend.

// An entry of the legend with a tick that shows or hides it.
function tick(map, name, sample, words = name) {
  const box = Object.assign(html("input", { type: "checkbox" }), { value: name, checked: !map.hidden.has(name) });
  box.onchange = () => {
    map.hidden[box.checked ? "delete" : "add"](name);
    map.paint();
  };
  return html("li", { class: "gg-tick" }, html("label", {}, box, sample, words));
}

function paintCells(map, year) {
  const { own: { cells, title }, other, layer, data: { colours } } = map;
  const acting = layer.key === "built" && !other ? cells?.covers.filter((one) => one.penalty && inForce(one, year)) ?? [] : [];
  paintGround(map.ground, layer.level ? null : cells, acting.filter(({ label }) => !map.hidden.has(label)), colours);
  const entries = layer.level || !cells ? [] : [html("li", {}, swatch(colours.built), "Built before")];
  if (layer.key === "chance") {
    paintChances(map.building, cells, layer.legend);
  } else if (other) {
    const alike = !layer.level && cells?.liesLike(other.cells);
    const counts = paintBuilding(map.building, alike ? cells : null, alike ? other.cells : null, year, colours);
    const kinds = [[`Only in ${title}`, colours.new], [`Only in ${other.title}`, colours.blue], ["In both", colours.both]];
    const size = (at) => (cells.every > 1 ? "" : `: ${number(counts[at] * cells.hectares)} ha`);
    if (alike) entries.unshift(...kinds.map(([words, colour], at) => html("li", { class: "gg-wide" }, swatch(colour), words + size(at))));
    else if (!layer.level) entries.push(html("li", {}, "These two scenarios are not on the same cells."));
  } else {
    paintBuilding(map.building, map.hidden.has("New development") ? null : cells, null, year, colours);
    if (cells) entries.push(tick(map, "New development", swatch(colours.new)));
  }
  const named = new Map(acting.toReversed().map((cover) => [cover.label, cover]));
  const words = ({ label, penalty }) => (penalty < 1 ? `${label} (discouraged)` : label);
  return [...entries, ...[...named].map(([label, cover]) => tick(map, label, swatch(cover.colour, opacityOf(cover)), words(cover)))];
}

function paintOverlays(map, year) {
  const open = map.own.overlays.filter(({ start }) => start <= year);
  map.shown = open.filter(({ label }) => !map.hidden.has(label));
  map.overlays.show(map.shown, map.data);
  const pens = new Map(open.toReversed().map(({ label, pen }) => [label, pen]));
  const entries = [...pens].map(([label, pen]) => tick(map, label, penSwatch(pen, map.data.pens[pen])));
  return [...entries, tick(map, "Names", html("i", { class: "gg-letters" }, "Aa"))];
}
