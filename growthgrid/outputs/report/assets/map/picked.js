// What a map says of the place and the cell that were clicked.

function describe(map) {
  const { own, other, picked, data } = map;
  const byZone = map.zone && map.layer.level !== "area";
  const level = byZone && picked?.zone !== null ? "zone" : "area";
  const places = map[level];
  const i = own[level] ? places.codes.indexOf(picked?.[level]) : -1;
  const edges = (d) => ["gg-halo", "gg-edge"].map((kind) => svg("path", { class: kind, d }));
  map.groups.picked.replaceChildren(...(i < 0 ? [] : edges(places.paths[i])), ...explain(map).flatMap(edges));
  if (i < 0) {
    const hint = own.cells?.explained ? "a hectare to see why it was or was not built, and its zone's" : `${byZone ? "a zone" : "an area"} to see its`;
    map.details.replaceChildren(html("p", {}, `Choose ${hint} figures.`));
    return;
  }
  const rows = figuresOf(i, own[level], other && { ...other[level], title: other.title }, Number(map.slider.value), data);
  const where = [places.areaNames?.[i], places.codes[i], own.title].filter(Boolean);
  map.details.replaceChildren(html("strong", {}, places.names[i]), html("p", {}, where.join(" \u00b7 ")), html("dl", {}, rows));
}

// Says why the chosen cell was or was not built, in both scenarios if two are compared. Gives its outline.
function explain(map) {
  const { own, other, picked, data } = map;
  const answers = [own, other].filter((one) => picked?.at && one?.cells?.explained).flatMap(({ cells, title }) => {
    const cell = cells.at(picked.at);
    const said = cell === null ? null : why(cells, cell, data.years);
    return said ? [{ ...said, cells, title, corner: cells.cornerOf(cell) }] : [];
  });
  map.why.hidden = !answers.length;
  if (!answers.length) return [];
  const [{ corner, cells: { size, every } }] = answers;
  const { easting, northing } = map.place(corner.map((steps, axis) => steps + size[axis] / every / 2));
  const sampled = every > 1 ? ` This map shows one cell in ${every ** 2}.` : "";
  map.why.replaceChildren(
    map.button("\u00d7", "Close", () => { map.picked = { ...picked, at: null }; describe(map); }),
    ...answers.map(({ verdict, grounds, title }) => html("p", {}, html("b", {}, other ? `${title}: ${verdict}.` : `${verdict}.`), ` ${grounds}`)),
    html("small", {}, `The cell at ${Math.round(easting)}, ${Math.round(northing)}.${sampled}`));
  return [`M${corner}h${size[0]}v${size[1]}h${-size[0]}z`];
}
