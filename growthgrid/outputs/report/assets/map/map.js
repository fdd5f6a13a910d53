// A zoomable map of results, drawn from growthgrid.outputs.report.map_data.

const LEVELS = ["area", "zone"];
// A click within so many pixels of a station is on it.
const NEAR_PIXELS = 9;
// Zones and lesser sites are named once the map is closer than so many metres to a pixel.
const NEAR_METRES = 35;

class GrowthMap {
  constructor(element, data, { onClick, onScenario } = {}) {
    Object.assign(this, { element, onClick, onScenario, outlined: [], points: [] });
    Object.assign(this, { hidden: new Set(), inflated: new Map(), loaded: new Map() });
    this.build();
    this.update(data);
  }

  // Draw new results, keeping the view and whatever is chosen.
  update(data) {
    const old = this.data;
    this.data = data;
    this.element.hidden = !data.scenarios;
    if (!data.scenarios) return;
    for (const key of this.inflated.keys()) if (!(key in data.parts)) this.inflated.delete(key);
    this.loaded.clear();
    this.shown = [];
    this.switch.replaceChildren(...data.scenarios.map((scenario) => this.choice(scenario)));
    if (String(data.years) !== String(old?.years)) {
      Object.assign(this.slider, { min: data.years[0], max: data.years[1], value: data.years[1] });
    }
    for (const level of LEVELS) {
      this[level] = data.parts[data.shapes[level]];
      if (data.shapes[level] !== old?.shapes?.[level]) this.drawShapes(level);
    }
    this.groups.borders.replaceChildren(...(this.area ? data.focus.flatMap((code) => this.trace(code)) : []));
    this.outline(this.outlined);
    this.scenario = this.find(this.scenario?.name) ?? data.scenarios[0];
    const frame = (of) => String([of?.west, of?.north, of?.step]);
    if (frame(data) !== frame(old)) this.view.reset(data.size);
    this.paint();
  }

  show(name) {
    if (!this.find(name)) return;
    this.scenario = this.find(name);
    this.paint();
  }

  outline(areas) {
    this.outlined = [...areas];
    this.groups.outlines.replaceChildren(...this.outlined.flatMap((code) => this.trace(code)));
  }

  markers(points) {
    this.points = [...points];
    this.fit();
  }

  // What a user is drawing: each has a `pen`, `points` as eastings and northings, and may be `closed`.
  sketch(shapes) {
    this.groups.sketches.replaceChildren(...shapes.map(({ pen, points, closed, active }) => {
      const at = points.map(([easting, northing]) => this.position({ easting, northing }));
      const path = at.length ? `M${at.join("L")}${closed ? "z" : ""}` : "";
      const corners = active ? [stroke(dots(at), this.data.pens[pen].colour, 7)] : [];
      return svg("g", { "data-pen": pen }, penned(pen, this.data.pens[pen], { path, points: at }), corners);
    }));
  }

  build() {
    const group = (name) => svg("g", { class: `gg-${name}` });
    const above = ["borders", "overlays", "outlines", "picked", "sketches", "marks"];
    this.groups = Object.fromEntries([...LEVELS, ...above].map((name) => [name, group(name)]));
    const label = "Map. The arrow keys move it, and plus and minus zoom.";
    this.canvas = svg("svg", { tabindex: 0, role: "img", "aria-label": label }, LEVELS.map((name) => this.groups[name]));
    this.top = svg("svg", {}, above.map((name) => this.groups[name]));
    [this.ground, this.building] = [new Sheet("ground"), new Sheet("new")];
    this.overlays = new Overlays(this.groups.overlays);
    this.view = new View(this.canvas, { onChange: () => this.fit(), onTap: (event) => this.pick(event) });
    this.switch = html("div", { class: "gg-switch", role: "group", "aria-label": "Scenario" });
    this.menu = html("select", { "aria-label": "What the map shows" });
    this.against = html("select", { "aria-label": "Compare with" });
    this.slider = html("input", { type: "range", "aria-label": "Year" });
    this.year = html("output");
    this.menu.onchange = this.against.onchange = this.slider.oninput = () => this.paint();
    for (const name of ["scale", "legend", "details", "why"]) this[name] = html("div", { class: `gg-${name}` });
    for (const said of [this.details, this.why]) said.setAttribute("aria-live", "polite");
    this.why.hidden = true;
    const zoom = html("div", { class: "gg-zoom" }, [
      this.button("+", "Zoom in", () => this.view.scale(2)),
      this.button("\u2212", "Zoom out", () => this.view.scale(0.5)),
      this.button("\u2302", "Show the whole study", () => this.view.reset()),
    ]);
    const over = html("div", { class: "gg-over", "aria-hidden": true }, this.ground.canvas, this.building.canvas, this.top);
    this.element.classList.add("gg-map");
    this.element.replaceChildren(
      html("div", { class: "gg-bar" }, this.switch, this.menu, this.against),
      html("div", { class: "gg-body" }, [
        html("div", { class: "gg-main" }, [
          html("div", { class: "gg-stage" }, this.canvas, over, zoom, this.scale),
          html("div", { class: "gg-years" }, this.year, this.slider),
          this.why,
        ]),
        html("div", { class: "gg-side" }, this.legend, this.details),
      ]),
    );
  }

  button(sign, title, onclick) {
    return Object.assign(html("button", { type: "button", title, "aria-label": title }, sign), { onclick });
  }

  find(name) {
    return this.data.scenarios?.find((scenario) => scenario.name === name);
  }

  position({ easting, northing }) {
    const { west, north, step } = this.data;
    return [(easting - west) / step, (north - northing) / step];
  }

  place([x, y]) {
    const { west, north, step } = this.data;
    return { easting: west + x * step, northing: north - y * step };
  }

  choice({ name, title }) {
    const button = html("button", { type: "button", "data-scenario": name }, title);
    button.onclick = () => {
      this.show(name);
      this.onScenario?.(name);
    };
    return button;
  }

  drawShapes(level) {
    const { codes = [], names, paths } = this[level] ?? {};
    const shape = (code, i) => svg("path", { d: paths[i], [`data-${level}`]: code }, svg("title", {}, names[i]));
    this.groups[level].replaceChildren();
    dress(this.groups[level], {}, codes.map(shape));
  }

  // An area's outline, or those of its zones if areas have no shapes.
  trace(code) {
    const places = this.area ?? this.zone;
    if (!places) return [];
    return places.paths.filter((_, i) => (places.areas ?? places.codes)[i] === code).map((d) => svg("path", { d }));
  }

  // A scenario with its cells and figures inflated.
  load(scenario) {
    const { data, inflated } = this;
    const bytes = (key) => inflated.get(key) ?? inflated.set(key, inflate(data.parts[key])).get(key);
    const figures = async (level) => {
      if (!scenario[level]) return null;
      const count = data.parts[data.shapes[level]].codes.length;
      return { ...data.parts[scenario[level].figures], people: peopleOf(await bytes(scenario[level].people), count) };
    };
    const whole = async () => ({
      ...scenario,
      cells: scenario.cells && await Cells.load(scenario.cells, data, bytes),
      area: await figures("area"),
      zone: await figures("zone"),
    });
    return this.loaded.get(scenario) ?? this.loaded.set(scenario, whole()).get(scenario);
  }

  // Fills the two menus for this scenario, and gives the one that it is compared with.
  fillMenus() {
    const fill = (menu, choices) => {
      if (menu.choices === JSON.stringify(choices)) return;
      const was = menu.value;
      menu.choices = JSON.stringify(choices);
      menu.replaceChildren(...choices.map(([value, words]) => html("option", { value }, words)));
      if (choices.some(([value]) => value === was)) menu.value = was;
    };
    const others = this.data.scenarios.filter((one) => one !== this.scenario);
    fill(this.against, [["", "No comparison"], ...others.map(({ name, title }) => [name, `Difference from ${title}`])]);
    this.against.hidden = !others.length;
    const other = this.find(this.against.value);
    const comparable = { built: "Land built", "zone.percent_change": "Zones: people", "area.percent_change": "Areas: people" };
    fill(this.menu, this.data.layers.map(({ key, label }) => [key, other ? comparable[key] : label]).filter(([, words]) => words));
    for (const button of this.switch.children) button.setAttribute("aria-pressed", button.dataset.scenario === this.scenario.name);
    return other;
  }

  async paint() {
    const [turn, against] = [this.turn = Symbol(), this.fillMenus()];
    this.element.setAttribute("aria-busy", true);
    const [own, other] = await Promise.all([this.scenario, against].map((one) => one && this.load(one)));
    if (turn !== this.turn) return;
    const { data } = this;
    const [layer, year] = [data.layers.find(({ key }) => key === this.menu.value), Number(this.slider.value)];
    Object.assign(this, { own, other, layer });
    this.year.textContent = year;
    const theirs = other && { ...other[layer.level], title: other.title };
    const shaded = layer.level && shading(layer, own[layer.level], theirs, year, data);
    for (const level of LEVELS) {
      const plain = level === "area" ? "" : layer.level ? "transparent" : data.colours.open;
      [...this.groups[level].children].forEach((path, i) => {
        const fill = layer.level === level ? shaded.legend[shaded.classes[i]]?.[1] ?? data.colours.missing : plain;
        if (path.fill !== fill) path.style.fill = path.fill = fill;
      });
    }
    const key = [...(shaded || layer).legend, ...(shaded?.classes?.includes(-1) ? [["No figure", data.colours.missing]] : [])];
    const entries = [...key.map(([words, colour]) => html("li", {}, swatch(colour), words)), ...paintCells(this, year), ...paintOverlays(this, year)];
    const title = shaded?.label ?? (layer.key === "built" ? `${other ? "Land built by" : "Land in"} ${year}` : `${layer.label} by ${data.years[1]}`);
    const focused = this.legend.contains(document.activeElement) && document.activeElement.value;
    this.legend.replaceChildren(html("strong", {}, title), html("ul", {}, entries));
    [...this.legend.querySelectorAll("input")].find((tick) => tick.value === focused)?.focus();
    this.fit();
    describe(this);
    this.element.setAttribute("aria-busy", false);
  }

  // All that might be named, the chief first.
  *names(metres) {
    const { parts, names } = this.data;
    const labelled = (kind, rows) => rows.map(([x, y, words, own]) => [own ?? kind, [x, y], words]);
    const points = (kind, some) => some.map((one) => [kind, this.position(one), one.label]);
    const along = (wanted) => this.shown.filter(({ pen }) => (pen === "catchment") === wanted)
      .flatMap(({ shapes }) => labelled(wanted ? "catchment" : "line", parts[shapes].labels));
    yield* points("marker", this.points);
    if (this.hidden.has("Names")) return;
    const sites = points("site", this.own.sites.filter(({ label }) => !this.points.some((one) => one.label === label)));
    yield* [...sites.slice(0, MOST_SITES), ...along(false), ...labelled(null, parts[names])];
    const near = metres < NEAR_METRES;
    if (near) yield* sites.slice(MOST_SITES);
    const hasTowns = parts[names].some((row) => row[3] === "town");
    if (this.zone && near && !hasTowns) yield* this.zone.centres.map((at, i) => ["town", at, this.zone.names[i]]);
    yield* along(true);
  }

  // Keeps the cells, the names and the scale bar in step with the view.
  fit() {
    if (!this.own || !this.data.scenarios) return;
    const metres = this.view.grain * this.data.step;
    this.top.setAttribute("viewBox", this.canvas.getAttribute("viewBox"));
    for (const sheet of [this.ground, this.building]) sheet.fit(this.view);
    this.overlays.fit(metres);
    placeNames(this.groups.marks, this.names(metres), this.view);
    this.element.classList.toggle("gg-far", metres > 500);
    const power = 10 ** Math.floor(Math.log10(110 * metres));
    const length = power * [5, 2, 1].find((times) => times * power <= 110 * metres);
    this.scale.style.width = `${length / metres}px`;
    this.scale.textContent = length < 1000 ? `${number(length)} m` : `${number(length / 1000)} km`;
  }

  // `onClick` is told the place, and any station there. If it gives true, the click was its own.
  pick(event) {
    if (!this.own) return;
    const { zone = null, area: own = null } = event.target.dataset;
    const area = zone === null ? own : this.zone.areas[this.zone.codes.indexOf(zone)];
    const [at, reach] = [this.view.at(event), NEAR_PIXELS * this.view.grain];
    const apart = ([x, y]) => Math.hypot(x - at[0], y - at[1]);
    const [stop] = this.shown.filter(({ pen }) => pen.endsWith("station")).flatMap(({ shapes }) => this.data.parts[shapes].points)
      .filter((point) => apart(point) < reach).sort((a, b) => apart(a) - apart(b));
    const taken = this.onClick?.({ area, zone, ...this.place(at), ...(stop && { station: this.place(stop) }) });
    this.picked = taken === true ? null : { area, zone, at };
    describe(this);
  }
}
