// The form for one scenario. `page` gives the areas, what is being picked, and some callbacks.

import { button, make } from "./dom.js";
import { newId } from "./draft.js";
import { DRAWINGS, isLine, newDrawing, summary } from "./drawing.js";

const FACTORS = { homes: "Homes", jobs: "Jobs", gva: "GVA" };
const KINDS = { add: "Extra each year", percent: "Rise in all, %", level: "Level reached" };
const SETTINGS = {
  "balancing.lead": ["Population follows", { none: "Attraction alone", homes: "Homes", jobs: "Jobs", both: "Jobs and homes" }],
  "balancing.fill": ["Share of the gap filled"],
  "migration.model": ["Constraint type", { unconstrained: "Unconstrained", production: "Production", attraction: "Attraction", doubly: "Doubly" }],
  "migration.decay": ["Distance decay", { power: "Power", exponential: "Exponential", spline: "Spline" }],
  "land.overflow": ["When land runs out", { report: "Report it", densify: "Densify", spill: "Spill next door" }],
  "land.max_density": ["Density cap, per ha"],
};

const inWords = (name) => (name.slice(0, 1).toUpperCase() + name.slice(1)).replaceAll("_", " ");
const row = (...children) => make("div", { class: "row" }, ...children);

export function fields(scenario, draft, page) {
  // A labelled control that writes straight into `target[key]`.
  function control(label, target, key, { field = key, choices, tag = "input", ...more } = {}) {
    const options = choices && Object.entries({ ...choices, [target[key]]: choices[target[key]] ?? target[key] });
    const input = options
      ? make("select", {}, options.map(([value, words]) => make("option", { value }, words)))
      : make(tag, { placeholder: more.placeholder, autocomplete: "off" });
    input.value = target[key];
    input.addEventListener("input", () => { target[key] = input.value; (more.then ?? page.typed)(); });
    return make("label", { "data-field": field, class: more.wide && "wide" }, label, input);
  }

  const setting = (key) => key in draft.settings &&
    control(SETTINGS[key][0], draft.settings, key, { choices: SETTINGS[key][1], wide: true });

  const period = (entry, last) => [
    control("From", entry, "start", { field: `${entry.id}.start`, placeholder: page.study.base_year + 1 }),
    control("To", entry, "end", { field: `${entry.id}.end`, placeholder: last }),
  ];

  const remove = (list, entry) => button("Remove", () => {
    list.splice(list.indexOf(entry), 1);
    page.pick(null);
  }, { class: "plain" });

  function change(entry) {
    const card = (...children) => make("div", { class: "card change", "data-field": entry.id }, ...children);
    if (entry.file) {
      return card(make("div", { class: "foot" }, make("span", {}, `From ${entry.file}`), remove(draft.changes, entry)));
    }
    const picking = page.picking === entry.id;
    const places = Object.entries(page.places).filter(([code]) => !entry.areas.includes(code));
    const list = make("select", { "aria-label": "Add an area", onchange: () => page.toggle(entry, list.value) },
      make("option", { value: "" }, "Add an area…"),
      places.sort((a, b) => a[1].localeCompare(b[1])).map(([value, name]) => make("option", { value }, name)));
    return card(
      row(
        control("What", entry, "factor", { field: `${entry.id}.factor`, choices: FACTORS }),
        control("How", entry, "kind", { field: `${entry.id}.kind`, choices: KINDS, wide: true, then: page.redraw })),
      row(
        control("In each area", entry, "amount", { field: `${entry.id}.${entry.kind}`, wide: true }),
        period(entry, entry.kind === "add" ? page.study.horizon : "same year")),
      make("div", { "data-field": `${entry.id}.areas` },
        make("div", { class: "chips" }, entry.areas.map((code) =>
          button(`${page.places[code] ?? code} ×`, () => page.toggle(entry, code), { title: "Take this area out" }))),
        row(make("label", { class: "wide" }, list), page.hasMap &&
          button(picking ? "Done picking" : "Pick on map", () => page.pick(picking ? null : entry.id), { "aria-pressed": String(picking) }))),
      make("div", { class: "foot" }, make("span"), remove(draft.changes, entry)));
  }

  function site(entry) {
    const extra = make("input", { type: "checkbox", checked: entry.additional, onchange: () => {
      entry.additional = extra.checked;
      page.typed();
    } });
    const own = (label, key, more) => control(label, entry, key, { field: `${entry.id}.${key}`, ...more });
    return make("div", { class: "card site", "data-field": entry.id },
      row(own("Name", "name", { wide: true }), own("Homes", "dwellings")),
      row(own("Homes per ha", "density"), period(entry, page.study.horizon)),
      make("div", { class: "foot" },
        make("label", { class: "tick" }, extra, "On top of planned homes"),
        button("Move", () => page.pick(entry.id), { class: "plain" }),
        remove(draft.sites, entry)));
  }

  const constraints = Object.keys(draft.settings).filter((key) => key.startsWith("land.constraints."))
    .map((key) => key.slice("land.constraints.".length, -".penalty".length));

  function drawing(entry) {
    const own = (label, key, more) => control(label, entry, key, { field: `${entry.id}.${key}`, ...more });
    const lifted = (name) => make("label", { class: "tick" },
      make("input", { type: "checkbox", checked: entry.layers.includes(name), onchange: ({ target }) => {
        entry.layers = target.checked ? [...entry.layers, name] : entry.layers.filter((one) => one !== name);
        page.typed();
      } }), inWords(name));
    return make("div", { class: `card drawing ${entry.kind}`, "data-field": entry.id },
      row(
        own("Name", "name", { wide: true }),
        isLine(entry) && own("Speed, km/h", "speed"),
        own(isLine(entry) ? "Opens in" : "From", "start", { placeholder: page.study.base_year + 1 })),
      entry.kind === "released" &&
        make("div", { class: "ticks", role: "group", "aria-label": "Constraints to lift", "data-field": `${entry.id}.layers` }, constraints.map(lifted)),
      make("div", { class: "foot" },
        make("span", {}, summary(entry)),
        entry.kind === "railway" && entry.points.length > 1 && button("Stations", () => page.pick(entry.id, "stations"), { class: "plain" }),
        button("Draw", () => page.pick(entry.id), { class: "plain" }),
        remove(draft.drawings, entry)));
  }

  // The cards of some kinds of drawing, and a button to start each kind.
  const drawn = (...kinds) => !page.hasMap ? [] : [
    ...draft.drawings.filter(({ kind }) => kinds.includes(kind)).map(drawing),
    row(kinds.map((kind) => button(DRAWINGS[kind].add, () => {
      draft.drawings.push(newDrawing(kind, draft.drawings, page.study, constraints));
      page.pick(draft.drawings.at(-1).id);
    }))),
  ];

  function addChange() {
    const entry = { id: newId(), factor: "homes", areas: [], kind: "add", amount: "", start: "", end: "" };
    draft.changes.push(entry);
    page.pick(page.hasMap ? entry.id : null);
  }

  const penalties = constraints.map((name) => {
    const key = `land.constraints.${name}.penalty`;
    const choices = { 1: "Closed", 0.5: "Discouraged", 0: "Open" };
    choices[draft.settings[key]] ??= `Discouraged (${draft.settings[key]})`;
    return control(inWords(name), draft.settings, key, { choices, wide: true });
  });
  const note = (words) => make("p", { class: "note" }, words);
  const dropping = page.picking === "town";
  return [
    !scenario.extends && note("Every scenario starts from the baseline. Copy it to try something new."),
    row(control("Title", draft.settings, "title")),
    row(control("Description", draft.settings, "description", { tag: "textarea" })),
    make("h2", {}, "Homes, jobs and GVA"),
    scenario.inherited_changes > 0 && note(`On top of the changes in ${scenario.extends ?? "the study"}.`),
    draft.changes.map(change),
    button("Add a change", addChange),
    scenario.takes_sites && page.hasMap && [
      make("h2", {}, "New towns and sites"),
      ...draft.sites.map(site),
      button("Drop a new town on the map", () => page.pick(dropping ? null : "town"), { "aria-pressed": String(dropping) }),
    ],
    page.hasMap && [make("h2", {}, "Roads and railways"), ...drawn("road", "railway")],
    make("h2", {}, "Migration"),
    row(setting("balancing.lead"), setting("balancing.fill")),
    row(setting("migration.model"), setting("migration.decay")),
    "land.overflow" in draft.settings && [
      make("h2", {}, "Land policy"),
      row(setting("land.overflow"), setting("land.max_density")),
      row(penalties),
      ...drawn("closed", ...(constraints.length ? ["released"] : [])),
    ],
  ].flat().filter(Boolean);
}
