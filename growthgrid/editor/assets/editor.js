// The editor's page: it keeps a draft of each scenario, sends edits, and shows what comes back.

import { comparison } from "./comparison.js";
import { byId, make, mark } from "./dom.js";
import { draftOf, editOf, isEdited, newId } from "./draft.js";
import { addPoint, hintFor, settleStations, sketches } from "./drawing.js";
import { fields } from "./fields.js";

const POLL_MILLISECONDS = 80;
const HINTS = {
  town: "Click the map where the centre of the town should be.",
  change: "Click areas on the map to add them to the change, or to take them out.",
};

// Drafts outlive a reload of the page, so that nothing typed is lost.
const kept = JSON.parse(sessionStorage.getItem("editor")) ?? { name: "baseline", drafts: {} };
const drafts = new Map(Object.entries(kept.drafts));
let name = kept.name;
let view = null;
let map = null;
let errors = {};
let picking = null;
// Which list of a drawing the clicks go to: its "points" or its "stations".
let adding = "points";

const scenario = () => view.study.scenarios.find((one) => one.name === name);

function draft() {
  if (!drafts.has(name)) drafts.set(name, draftOf(scenario()));
  return drafts.get(name);
}

function typed() {
  const edited = [...drafts].filter(([, one]) => isEdited(one));
  sessionStorage.setItem("editor", JSON.stringify({ name, drafts: Object.fromEntries(edited) }));
  byId("discard").hidden = !isEdited(draft());
  byId("status").textContent = isEdited(draft()) ? "Not yet saved" : `Saved in ${view.study.file}`;
}

const beingDrawn = () => draft().drawings.find((one) => one.id === picking);

function pick(what, list = "points") {
  if (beingDrawn() && adding === "points") settleStations(beingDrawn());
  [picking, adding] = [what, list];
  redraw();
  if (what) byId("hint").scrollIntoView({ block: "start" });
}

function toggle(change, code) {
  change.areas = change.areas.includes(code) ? change.areas.filter((one) => one !== code) : [...change.areas, code];
  redraw();
}

function clicked(click) {
  if (!picking || byId("entries").disabled) return false;
  if (beingDrawn()) {
    addPoint(beingDrawn(), adding, click);
    redraw();
  } else picked(click);
  return true;
}

function picked({ area, easting, northing }) {
  const { changes, sites } = draft();
  const change = changes.find((one) => one.id === picking);
  if (change) return Object.hasOwn(view.areas, area) && toggle(change, area);
  const centre = { easting: Math.round(easting), northing: Math.round(northing) };
  const moved = sites.find((one) => one.id === picking);
  if (moved) Object.assign(moved, centre);
  else {
    let number = 1;
    while (sites.some((one) => one.name === `New town ${number}`)) number += 1;
    sites.push({ id: newId(), name: `New town ${number}`, ...centre, dwellings: "5000", density: "30", start: "", end: "", additional: true });
  }
  pick(null);
}

function redraw() {
  const { changes, sites, drawings, saved } = draft();
  const groups = Object.fromEntries(Object.keys(view.groups).map((group) => [group, `${group} (group)`]));
  const page = { study: view.study, places: { ...view.areas, ...groups }, hasMap: !!map, picking, pick, toggle, typed, redraw };
  byId("fields").replaceChildren(...fields(scenario(), draft(), page));
  showErrors();
  const change = changes.find((one) => one.id === picking);
  byId("hint").hidden = !picking;
  const drawing = beingDrawn();
  byId("hint-words").textContent = drawing ? hintFor(drawing, adding) : change ? HINTS.change : HINTS.town;
  for (const id of ["undo", "clear"]) Object.assign(byId(id), { hidden: !drawing, disabled: !drawing?.[adding].length });
  const shape = ({ points, stations }) => JSON.stringify([points, stations]);
  const unrun = drawings.filter((one) => one === drawing || !saved.drawings.some((old) => shape(old) === shape(one)));
  map?.sketch(unrun.flatMap((one) => sketches(one, one === drawing && adding === "points")));
  byId("map").classList.toggle("picking", !!picking);
  const codes = (change ? [change] : changes).flatMap((one) => one.areas ?? []);
  map?.outline(codes.flatMap((code) => (Object.hasOwn(view.groups, code) ? view.groups[code] : [code])));
  const unsaved = sites.filter((one) => !saved.sites.some((old) => old.easting === one.easting && old.northing === one.northing));
  map?.markers(unsaved.map(({ easting, northing, name: label }) => ({ easting, northing, label })));
  typed();
}

function showErrors() {
  const homeless = mark(byId("form"), errors);
  const marked = Object.keys(errors).length > homeless.length ? ["Nothing was saved. Mend what is marked, and run again."] : [];
  byId("fault").textContent = [...marked, ...homeless].join("\n");
}

function choose(next) {
  name = Object.hasOwn(view.headlines, next) ? next : "baseline";
  [errors, picking] = [{}, null];
  byId("scenario").value = name;
  byId("delete").disabled = name === "baseline";
  map?.show(name);
  byId("comparison").replaceChildren(...comparison(view, name));
  redraw();
}

function show(next) {
  const { study, warnings } = view;
  document.title = `${study.name}: growthgrid editor`;
  byId("study-name").textContent = study.name;
  byId("study-note").textContent = `${study.base_year} to ${study.horizon}${study.invented ? ". All data here are invented." : ""}`;
  byId("scenario").replaceChildren(...study.scenarios.map((one) => make("option", { value: one.name }, one.settings.title)));
  byId("warnings").hidden = !warnings.length;
  byId("warnings").firstChild.textContent = `Warnings (${warnings.length})`;
  byId("warnings").lastChild.replaceChildren(...warnings.map((words) => make("li", {}, words)));
  if (map) map.update(view.map);
  else if (Object.keys(view.map).length) map = new GrowthMap(byId("map"), view.map, { onClick: clicked, onScenario: choose });
  for (const [key, one] of drafts) if (!isEdited(one) || !Object.hasOwn(view.headlines, key)) drafts.delete(key);
  choose(next);
}

async function ask(path, options) {
  const reply = await fetch(path, options);
  if (!reply.ok) throw new Error(await reply.text());
  return reply;
}

// The latest results. The parts of the map that have not changed are not sent again.
async function latest() {
  const have = view?.map.parts ?? {};
  const next = await (await ask(`view?have=${Object.keys(have)}`)).json();
  for (const key of Object.keys(next.map.parts ?? {})) next.map.parts[key] ??= have[key];
  return next;
}

// Sends an edit (or none), follows the run, and gives the errors by field.
async function run(edit) {
  byId("entries").disabled = byId("run").disabled = byId("discard").disabled = true;
  try {
    let status = await (await ask("run", { method: "POST", body: edit && JSON.stringify(edit) })).json();
    while (status.running) {
      byId("status").textContent = `${status.what}…`;
      Object.assign(byId("progress"), { hidden: false, max: status.total, value: status.done + 0.3 });
      await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
      status = await (await ask("status")).json();
    }
    if (!Object.keys(status.errors).length) view = await latest();
    return status.errors;
  } catch (error) {
    return { "": `The editor did not answer (${error.message}). Is \`growthgrid serve\` still running?` };
  } finally {
    byId("status").textContent = "";
    byId("progress").hidden = true;
    byId("run").disabled = byId("discard").disabled = false;
    byId("entries").disabled = !view;
  }
}

async function submit(edit, next) {
  errors = await run(edit);
  if (!Object.keys(errors).length) {
    if (edit) drafts.delete(edit.scenario);
    return show(next);
  }
  if (view) typed();
  showErrors();
  byId("fields").querySelector(".fault")?.scrollIntoView({ block: "center" });
}

byId("form").addEventListener("submit", (event) => {
  event.preventDefault();
  if (picking) pick(null);
  submit(view ? editOf(name, draft()) : undefined, name);
});
byId("undo").addEventListener("click", () => { beingDrawn()[adding].pop(); redraw(); });
byId("clear").addEventListener("click", () => {
  Object.assign(beingDrawn(), { stations: [], [adding]: [] });
  redraw();
});
byId("done").addEventListener("click", () => {
  const [was, line] = [picking, adding === "points" && beingDrawn()];
  if (line?.kind === "railway" && line.points.length > 1) return pick(was, "stations");
  pick(null);
  byId("fields").querySelector(`[data-field="${was}"]`)?.scrollIntoView({ block: "center" });
});
byId("scenario").addEventListener("change", (event) => choose(event.target.value));
byId("discard").addEventListener("click", () => { drafts.delete(name); choose(name); });
byId("delete").addEventListener("click", () => {
  if (confirm(`Delete the scenario ${name} from ${view.study.file}?`)) submit({ scenario: name, delete: true }, "baseline");
});
byId("copy").addEventListener("click", () => { mark(byId("naming"), {}); byId("naming").showModal(); });
byId("cancel").addEventListener("click", () => byId("naming").close());
byId("naming").addEventListener("submit", async (event) => {
  event.preventDefault();
  const copy = byId("copy-name").value.trim();
  mark(byId("naming"), {});
  byId("naming").close();
  const faults = Object.values(await run({ scenario: copy, copy_of: name }));
  if (faults.length) {
    byId("naming").showModal();
    return mark(byId("naming"), { name: faults.join("\n") });
  }
  byId("copy-name").value = "";
  show(copy);
});
byId("download").addEventListener("click", async ({ target }) => {
  const words = target.textContent;
  Object.assign(target, { disabled: true, textContent: "Writing the results…" });
  try {
    const href = URL.createObjectURL(await (await ask("results.zip")).blob());
    make("a", { href, download: "results.zip" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    byId("fault").textContent = error.message;
  }
  Object.assign(target, { disabled: false, textContent: words });
});

submit(undefined, name);
