// A zoomable map of results, drawn from growthgrid.outputs.map_data.
// Every name goes into the page as a text node, never as markup.
"use strict";

window.GrowthMap = (() => {
  const MOST_ZOOM = 80;
  const DRAG_PIXELS = 5;
  const MOST_NAMES = 30;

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

  return class GrowthMap {
    constructor(element, data, { onClick, onScenario, details = true } = {}) {
      Object.assign(this, { element, onClick, onScenario, outlined: [], points: [] });
      this.build();
      this.details.hidden = !details;
      this.update(data);
    }

    // Draw new results, keeping the view and whatever is chosen.
    update(data) {
      const frame = (of) => String([of?.west, of?.north, of?.step]);
      const moved = frame(data) !== frame(this.data);
      this.data = data;
      this.element.hidden = !data.scenarios;
      if (!data.scenarios) return;
      this.switch.replaceChildren(...data.scenarios.map((scenario) => this.choice(scenario)));
      const layer = this.menu.value;
      this.menu.replaceChildren(...data.layers.map((l) => html("option", { value: l.key }, l.label)));
      if (data.layers.some(({ key }) => key === layer)) this.menu.value = layer;
      for (const level of ["area", "zone"]) this.drawShapes(level);
      if (moved) this.view.reset(data.size);
      this.drawBorders();
      this.outline(this.outlined);
      this.scenario = this.find(this.scenario?.name) ?? data.scenarios[0];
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
      if (this.data.scenarios) this.drawMarks();
    }

    build() {
      const names = ["area", "zone", "images", "borders", "outlines", "picked", "marks"];
      this.groups = Object.fromEntries(names.map((name) => [name, svg("g", { class: `gg-${name}` })]));
      const label = "Map. The arrow keys move it, and plus and minus zoom.";
      this.canvas = svg("svg", { tabindex: 0, role: "img", "aria-label": label }, Object.values(this.groups));
      this.view = new View(this.canvas, { onChange: () => this.fit(), onTap: (e) => this.pick(e) });
      this.switch = html("div", { class: "gg-switch", role: "group", "aria-label": "Scenario" });
      this.menu = html("select", { "aria-label": "What the map shows" });
      this.overlay = html("input", { type: "checkbox", checked: "" });
      this.menu.onchange = this.overlay.onchange = () => this.paint();
      this.scaleBar = html("div", { class: "gg-scale" });
      this.legend = html("div", { class: "gg-legend" });
      this.details = html("div", { class: "gg-details", "aria-live": "polite" });
      const button = (sign, title, onclick) =>
        Object.assign(html("button", { type: "button", title, "aria-label": title }, sign), { onclick });
      const zoom = html("div", { class: "gg-zoom" }, [
        button("+", "Zoom in", () => this.view.scale(2)),
        button("\u2212", "Zoom out", () => this.view.scale(0.5)),
        button("\u2302", "Show the whole study", () => this.view.reset()),
      ]);
      this.element.classList.add("gg-map");
      this.element.replaceChildren(
        html("div", { class: "gg-bar" }, this.switch, this.menu, html("label", {}, this.overlay, "New development")),
        html("div", { class: "gg-body" }, [
          html("div", { class: "gg-stage" }, this.canvas, zoom, this.scaleBar),
          html("div", { class: "gg-side" }, this.legend, this.details),
        ]),
      );
    }

    find(name) {
      return this.data.scenarios?.find((scenario) => scenario.name === name);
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
      const { codes = [], names, paths } = this.data[level] ?? {};
      const shape = (code, i) =>
        svg("path", { d: paths[i], [`data-${level}`]: code }, svg("title", {}, names[i]));
      this.groups[level].replaceChildren();
      dress(this.groups[level], {}, codes.map(shape));
    }

    drawBorders() {
      const borders = this.data.area ? this.data.focus.flatMap((code) => this.trace(code)) : [];
      this.groups.borders.replaceChildren(...borders);
    }

    // An area's outline, or those of its zones if areas have no shapes.
    trace(code) {
      const places = this.data.area ?? this.data.zone;
      if (!places) return [];
      const own = places.paths.filter((_, i) => (places.areas ?? places.codes)[i] === code);
      return own.map((d) => svg("path", { d }));
    }

    paint() {
      const { data, scenario } = this;
      const layer = data.layers.find(({ key }) => key === this.menu.value);
      for (const button of this.switch.children)
        button.setAttribute("aria-pressed", button.dataset.scenario === scenario.name);
      for (const level of ["area", "zone"]) {
        const classes = scenario.classes[layer.key];
        const colour = (i) => layer.legend[classes?.[i]]?.[1] ?? data.colours.missing;
        const plain = level === "area" ? "" : layer.level ? "transparent" : data.colours.open;
        [...this.groups[level].children].forEach((path, i) => {
          path.style.fill = layer.level === level ? colour(i) : plain;
        });
      }
      const canOverlay = Boolean(scenario.images.new) && layer.key !== "chance";
      const overlaid = canOverlay && this.overlay.checked;
      this.overlay.parentNode.hidden = !canOverlay;
      this.drawImages([!layer.level && "built", layer.key, overlaid && "new"]);
      this.drawLegend(layer, overlaid);
      this.drawMarks();
      this.describe();
    }

    drawImages(keys) {
      const { images, box: [x, y, width, height] = [] } = this.scenario;
      const place = { x, y, width, height, preserveAspectRatio: "none" };
      const shown = [...new Set(keys)].filter((key) => images[key]);
      this.groups.images.replaceChildren(
        ...shown.map((key) => svg("image", { ...place, href: images[key], "data-cells": key })),
      );
    }

    drawLegend(layer, overlaid) {
      const { colours } = this.data;
      const entries = [...layer.legend];
      if (layer.key === "chance") entries.push(["Built before", colours.built]);
      if (this.scenario.classes[layer.key]?.includes(-1)) entries.push(["No figure", colours.missing]);
      if (overlaid) entries.push(["New development", colours.new]);
      const item = ([label, colour]) => {
        const swatch = html("i");
        swatch.style.background = colour;
        return html("li", {}, swatch, label);
      };
      this.legend.replaceChildren(html("strong", {}, layer.label), html("ul", {}, entries.map(item)));
    }

    drawMarks() {
      const { west, north, step, focus, area } = this.data;
      const mark = (kind, at, ...parts) => Object.assign(svg("g", { class: kind }, parts), { at });
      const point = (kind) => ({ easting, northing, label = "" }) =>
        mark(kind, [(easting - west) / step, (north - northing) / step],
          svg("circle", { r: kind === "gg-site" ? 1.5 : 6 }), svg("text", { y: -12 }, label));
      const named = area && focus.length <= MOST_NAMES ? focus : [];
      const names = named.map((code) => area.codes.indexOf(code)).filter((i) => i >= 0)
        .map((i) => mark("gg-name", area.centres[i], svg("text", { y: -10 }, area.names[i])));
      const fresh = ({ label }) => !this.points.some((other) => other.label === label);
      this.groups.marks.replaceChildren(
        ...this.points.map(point("gg-marker")),
        ...this.scenario.sites.filter(fresh).map(point("gg-site")),
        ...names,
      );
      this.fit();
    }

    // Keep marks and the scale bar to their size on the screen, and hide names that would collide.
    fit() {
      if (!this.data.scenarios) return;
      const grain = this.view.grain;
      const marks = [...this.groups.marks.children];
      for (const mark of marks) mark.setAttribute("transform", `translate(${mark.at}) scale(${grain})`);
      const taken = [];
      const boxes = marks.map((mark) => mark.lastChild.getBoundingClientRect());
      boxes.forEach((a, i) => {
        const clear = taken.every((b) => a.left > b.right || b.left > a.right || a.top > b.bottom || b.top > a.bottom);
        marks[i].lastChild.style.visibility = clear ? "" : "hidden";
        if (clear) taken.push(a);
      });
      const metres = grain * this.data.step;
      this.canvas.classList.toggle("gg-close", metres < 50);
      this.canvas.classList.toggle("gg-far", metres > 500);
      const power = 10 ** Math.floor(Math.log10(110 * metres));
      const length = power * [5, 2, 1].find((times) => times * power <= 110 * metres);
      this.scaleBar.style.width = `${length / metres}px`;
      this.scaleBar.textContent = length < 1000 ? `${number(length)} m` : `${number(length / 1000)} km`;
    }

    pick(event) {
      const { data } = this;
      const { zone = null, area: own = null } = event.target.dataset;
      const area = zone === null ? own : data.zone.areas[data.zone.codes.indexOf(zone)];
      const [x, y] = this.view.at(event);
      this.picked = { area, zone };
      this.describe();
      this.onClick?.({ area, zone, easting: data.west + x * data.step, northing: data.north - y * data.step });
    }

    describe() {
      const { data, scenario, picked } = this;
      const byZone = data.zone && !this.menu.value.startsWith("area.");
      const level = byZone && picked?.zone !== null ? "zone" : "area";
      const places = data[level];
      const i = places?.codes.indexOf(picked?.[level]) ?? -1;
      this.groups.picked.replaceChildren();
      if (i < 0) {
        this.details.replaceChildren(html("p", {}, `Choose ${byZone ? "a zone" : "an area"} to see its figures.`));
        return;
      }
      const edge = (kind) => svg("path", { class: kind, d: places.paths[i] });
      if (!this.details.hidden) this.groups.picked.append(edge("gg-halo"), edge("gg-edge"));
      const rows = data.details.flatMap(([key, label, decimals]) => {
        const value = scenario[level]?.[key]?.[i] ?? null;
        if (value === null) return [];
        const text = key.startsWith("probability") ? `${number(100 * value)}%` : number(value, decimals);
        return [html("dt", {}, label), html("dd", { "data-figure": key }, text.replace("-", "\u2212"))];
      });
      const where = [places.areaNames?.[i], places.codes[i], scenario.title].filter(Boolean);
      this.details.replaceChildren(
        html("strong", {}, places.names[i]), html("p", {}, where.join(" \u00b7 ")), html("dl", {}, rows));
    }
  };
})();
