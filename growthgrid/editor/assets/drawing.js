// Drawing roads, railways and pieces of land on the map, a click at a time.

import { newId } from "./draft.js";

export const DRAWINGS = {
  road: { noun: "Road", add: "Draw a road", pen: "new_road", speed: "90" },
  railway: { noun: "Railway", add: "Draw a railway", pen: "new_railway", speed: "100" },
  closed: { noun: "Closed land", add: "Close an area", pen: "closed" },
  released: { noun: "Released land", add: "Release an area", pen: "released" },
};
// A new line opens so many years after the base year, until the user says otherwise.
const YEARS_TO_OPEN = 5;

export const isLine = ({ kind }) => "speed" in DRAWINGS[kind];

export function newDrawing(kind, others, { base_year: base, horizon }, constraints) {
  let number = 1;
  while (others.some((one) => one.name === `${DRAWINGS[kind].noun} ${number}`)) number += 1;
  return {
    id: newId(), kind, name: `${DRAWINGS[kind].noun} ${number}`, points: [], stations: [],
    speed: DRAWINGS[kind].speed ?? "",
    start: isLine({ kind }) ? String(Math.min(base + YEARS_TO_OPEN, horizon)) : "",
    layers: kind === "released" ? constraints.filter((name) => /belt/i.test(name)) : [],
  };
}

// The point of a line that is nearest to a spot.
function onLine(points, [x, y]) {
  const feet = points.slice(1).map(([x2, y2], i) => {
    const [[x1, y1], [dx, dy]] = [points[i], [x2 - points[i][0], y2 - points[i][1]]];
    const along = Math.min(1, Math.max(0, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)));
    return [Math.round(x1 + along * dx), Math.round(y1 + along * dy)];
  });
  const apart = (foot) => Math.hypot(foot[0] - x, foot[1] - y);
  return feet.sort((a, b) => apart(a) - apart(b))[0];
}

// A click adds a corner, or a station on the line. A railway is drawn to any station that is clicked.
export function addPoint(drawing, what, click) {
  const { easting, northing } = (drawing.kind === "railway" && click.station) || click;
  const spot = [Math.round(easting), Math.round(northing)];
  const point = what === "stations" ? onLine(drawing.points, spot) : spot;
  if (point && String(drawing[what].at(-1)) !== String(point)) drawing[what].push(point);
}

// A railway starts with a station at each end, and its stations follow it when it is redrawn.
export function settleStations(drawing) {
  if (drawing.kind !== "railway" || drawing.points.length < 2) return;
  const stations = drawing.stations.length ? drawing.stations : [drawing.points[0], drawing.points.at(-1)];
  drawing.stations = stations.map((station) => onLine(drawing.points, station));
}

export function sketches(drawing, active) {
  const { kind, points, stations } = drawing;
  return [{ pen: DRAWINGS[kind].pen, points, closed: !isLine(drawing), active }, { pen: "new_station", points: stations }];
}

export function summary(drawing) {
  const { points, stations } = drawing;
  const count = (many, noun) => `${many} ${noun}${many === 1 ? "" : "s"}`;
  if (!points.length) return "Not drawn yet";
  if (!isLine(drawing)) return count(points.length, "corner");
  const metres = points.slice(1).reduce((sum, [x, y], i) => sum + Math.hypot(x - points[i][0], y - points[i][1]), 0);
  return `${(metres / 1000).toFixed(1)} km${drawing.kind === "railway" ? `, ${count(stations.length, "station")}` : ""}`;
}

export function hintFor(drawing, what) {
  if (what === "stations") return "Click along the line to add stations.";
  if (!isLine(drawing)) return "Click the corners of the area, in turn.";
  return `Click along the ${drawing.kind}, from one end to the other.${drawing.kind === "railway" ? " Click a station to join it." : ""}`;
}
