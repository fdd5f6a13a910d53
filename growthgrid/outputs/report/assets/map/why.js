// Why a cell was or was not built on, in words.

const listed = (words) => new Intl.ListFormat("en-GB").format(words);

function nameOf({ label, start, end }, [first, last]) {
  const dates = [start > first && `from ${start}`, (end ?? last) < last && `until ${end}`].filter(Boolean);
  return dates.length ? `${label} (${dates.join(" ")})` : label;
}

// The verdict on a cell and its grounds, for the whole period. Null outside the zones.
function why(cells, cell, years) {
  const { reasons, codes } = cells;
  const [first, last] = years;
  const [covers, site, year] = [cells.coversOf(cell), cells.siteOf(cell), cells.yearOf(cell)];
  const names = (some) => listed(some.map((cover) => nameOf(cover, years)));
  const closing = covers.filter((cover) => cover.penalty >= 1 && inForce(cover, last));
  const open = "Open, but not built";
  const taken = "the land that its zone built on";
  const said = year <= last
    ? [`Built in ${year}`, site ? `It is part of the site ${site}.` : "Its zone needed land for its growth, and this was the next in line."]
    : {
      [reasons.BUILT_BEFORE]: [`Built before ${first + 1}`, site ? `The site ${site} redevelops it.` : "It takes new homes only as infill or by densifying."],
      [reasons.CLOSED]: ["Closed to building", closing.length
        ? `It is closed by ${names(closing)}.`
        : "No one layer closes it, but built and closed land together cover too much of it."],
      [reasons.KEPT_FOR_SITE]: ["Kept for a site", `The site ${site} has not reached it by ${last}.`],
      [reasons.SMALL_PATCH]: [open, "Its patch of open land is smaller than land.min_patch."],
      [reasons.NO_DENSITY]: [open, "The density raster allows no homes here."],
      [reasons.NO_NEED]: [open, "Its zone needed no open land, but for any named sites."],
      [reasons.FAR_LESS_SUITABLE]: [open, `It is less than half as suitable as ${taken}.`],
      [reasons.LESS_SUITABLE]: [open, `It is somewhat less suitable than ${taken}.`],
      [reasons.AS_SUITABLE]: [open, `It is as suitable as ${taken}, but the zone had enough before its turn came.`],
    }[codes[cell]];
  if (!said) return null;
  const [verdict, ...grounds] = said;
  const others = {
    "For part of the period it is closed by": covers.filter((cover) => cover.penalty >= 1 && !closing.includes(cover)),
    "Building is discouraged by": covers.filter(({ penalty }) => penalty > 0 && penalty < 1),
    "Building is allowed here in": covers.filter(({ penalty }) => !penalty),
  };
  if (codes[cell] !== reasons.BUILT_BEFORE && codes[cell] !== reasons.CLOSED) {
    for (const [words, some] of Object.entries(others)) if (some.length) grounds.push(`${words} ${names(some)}.`);
  }
  return { verdict, grounds: grounds.join(" ") };
}
