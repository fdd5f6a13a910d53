// A draft is a scenario as the user has typed it. It is all text until it is sent.

const KINDS = ["add", "percent", "level"];
const WORDS = new Set(["title", "description"]);

export const newId = () => `row${crypto.getRandomValues(new Uint32Array(1))[0]}`;

// A number where the text is one, and else the text, for the server to refuse.
function typed(text) {
  const bare = text.trim().replace(/^([-+]?[1-9]\d{0,2})((?:,\d{3})+)(?=\.|$)/, (whole) => whole.replaceAll(",", ""));
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(bare) ? Number(bare) : text;
}

const years = (row) =>
  Object.fromEntries(["start", "end"].filter((key) => row[key].trim()).map((key) => [key, typed(row[key])]));
const shown = (value) => String(value ?? "");

function changeRow(was, index) {
  const kind = KINDS.find((one) => was[one] !== undefined);
  if (!kind) return { id: `change${index}`, was, file: was.file?.file ?? was.file ?? was };
  const [amount, start, end] = [was[kind], was.start, was.end].map(shown);
  return { id: `change${index}`, was, factor: was.factor, areas: [...was.areas], kind, amount, start, end };
}

function siteRow([name, site], index) {
  const [dwellings, density, start, end] = [site.dwellings, site.density, site.start, site.end].map(shown);
  return { ...site, id: `site${index}`, was: name, name, dwellings, density, start, end };
}

function drawingRow({ kind, name, points, stations, speed, start, layers }, index) {
  return { id: `drawing${index}`, was: name, kind, name, points, stations: stations ?? [], speed: shown(speed), start: shown(start), layers: layers ?? [] };
}

const drawingEntry = ({ kind, points, stations, speed, start, layers }) => ({
  points,
  ...{ road: { speed: typed(speed) }, railway: { speed: typed(speed), stations }, released: { layers } }[kind],
  ...(start.trim() && { start: typed(start) }),
});

export function draftOf(scenario) {
  const saved = {
    settings: Object.fromEntries(Object.entries(scenario.settings).map(([key, value]) => [key, shown(value)])),
    changes: scenario.changes.map(changeRow),
    sites: Object.entries(scenario.sites).map(siteRow),
    drawings: scenario.drawings.map(drawingRow),
  };
  return { ...structuredClone(saved), saved };
}

function differences(saved, rows, entry) {
  const kept = new Set(saved.map((row) => JSON.stringify(row)));
  const removed = saved.filter((old) => !rows.some((row) => row.id === old.id));
  const touched = rows.filter((row) => !kept.has(JSON.stringify(row)));
  return [
    ...removed.map(({ id, was, kind }) => ({ id, was, kind })),
    ...touched.map((row) => ({ id: row.id, was: row.was, kind: row.kind, name: row.name, now: entry(row) })),
  ];
}

// What the server is sent: only the entries that differ from the saved scenario.
export function editOf(name, draft) {
  const settings = Object.entries(draft.settings)
    .filter(([key, text]) => text !== draft.saved.settings[key])
    .map(([key, text]) => [key, WORDS.has(key) ? text : text.trim() ? typed(text) : null]);
  return {
    scenario: name,
    settings: Object.fromEntries(settings),
    changes: differences(draft.saved.changes, draft.changes, (row) => (
      { factor: row.factor, areas: row.areas, [row.kind]: typed(row.amount), ...years(row) })),
    sites: differences(draft.saved.sites, draft.sites, (row) => ({
      easting: row.easting, northing: row.northing, dwellings: typed(row.dwellings),
      density: typed(row.density), ...years(row), additional: row.additional,
    })),
    drawings: differences(draft.saved.drawings, draft.drawings, drawingEntry),
  };
}

export function isEdited(draft) {
  const edit = editOf("", draft);
  return Object.keys(edit.settings).length + edit.changes.length + edit.sites.length + edit.drawings.length > 0;
}
