// A scenario beside the baseline: headline figures, a chart of people by year, and its land supply.

import { make } from "./dom.js";

const ROWS = ["population", "households", "dwellings", "jobs", "hectares", "unplaced", "zones_overflowing"];
const whole = (value, signDisplay = "auto") => (Math.round(value) || 0).toLocaleString("en-GB", { signDisplay });

export function comparison(view, name) {
  const [own, baseline] = [view.headlines[name], view.headlines.baseline];
  const compared = name !== "baseline";
  const heads = [`In ${view.study.horizon}`, baseline.title, ...(compared ? [own.title, "Difference"] : [])];
  const rows = ROWS.filter((key) => own[key] != null && baseline[key] != null).map((key) =>
    make("tr", { "data-measure": key },
      make("th", { scope: "row" }, view.labels[key]),
      make("td", {}, whole(baseline[key])),
      compared && make("td", {}, whole(own[key])),
      compared && make("td", {}, whole(Math.round(own[key]) - Math.round(baseline[key]), "exceptZero"))));
  const head = make("thead", {}, make("tr", {}, heads.map((words) => make("th", { scope: "col" }, words))));
  return [make("table", {}, head, make("tbody", {}, rows)), chart(view, name), ...view.land[name].map(supply)];
}

function supply({ headings, numeric, rows, note }) {
  const cell = (tag, scope) => (words, at) =>
    make(at ? tag : "th", { scope: at ? scope : scope || "row", class: !numeric[at] && "words" }, words);
  return make("div", { id: "supply" },
    make("h2", { id: "supply-title" }, "When the land runs out"),
    make("p", { class: "note" }, "Room is the homes that free land could still take. \u201cAmple\u201d is over ten times those planned. ", note),
    make("div", { tabindex: 0 }, make("table", { "aria-labelledby": "supply-title" },
      make("thead", {}, make("tr", {}, headings.map(cell("th", "col")))),
      make("tbody", {}, rows.map((row) => make("tr", {}, row.map(cell("td", false))))))));
}

function chart(view, name) {
  const names = [...new Set(["baseline", name])];
  const all = names.flatMap((one) => view.people[one]);
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const [left, right, top, bottom] = [66, 350, 30, 190];
  const y = (value) => bottom - (bottom - top) * (value - low) / (high - low || 1);
  const line = (one) => make("polyline", {
    class: one === "baseline" && "baseline",
    points: view.people[one].map((value, at, years) => `${left + (right - left) * at / (years.length - 1)},${y(value)}`).join(" "),
  });
  const text = (x, at, anchor, words) => make("text", { x, y: at, "text-anchor": anchor }, words);
  return make("svg", { viewBox: "0 0 360 212", role: "img", "aria-label": "People by year" },
    text(left, 14, "start", names.length > 1 ? "People by year; the baseline is dashed" : "People by year"),
    [low, (low + high) / 2, high].flatMap((value) => [
      make("line", { x1: left, x2: right, y1: y(value), y2: y(value) }),
      text(left - 6, y(value) + 4, "end", whole(Number(value.toPrecision(4)))),
    ]),
    text(left, 207, "start", view.study.base_year),
    text(right, 207, "end", view.study.horizon),
    names.map(line));
}
