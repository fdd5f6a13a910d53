"""Published layouts that no general rule fits, rewritten as ordinary tables."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from geodata.tabular.header import SEARCHED_ROWS, title_lines
from geodata.tabular.headings import candidates, squeezed
from geodata.tabular.labels import parse_label, parse_sex, parse_year
from geodata.tabular.matrix import as_pairs
from geodata.tabular.sheet import Request, Sheet, matching, note, to_columns

Rows = list[list[str]]
_BOARDS = re.compile(r"(?i)(NHS|health) board|strategic development plan|national park")

_MYE3_END = r"(?is)(?:estimated\s+population\s+(?:mid.|30\s+june\s+)?|census )(\d{4}).*"
PART_YEAR = "From census day"
"""The title given to components of change that cover less than a year."""

# Where several sheets of a publication would do, the title of the one that is meant.
USUAL_SHEETS = {
    "population": r"^MYEB1\b",
    "households": r"Table 406\b",
    "births": r"^MYE3\b",
    "dwellings": r"(?i)unrounded",
}

# Columns in which one value marks the figures themselves, and the rest are other views of them.
USUAL_ROWS = {
    "measures": "20100",
    "measuresname": "value",
    "ruralurban": "total",
    "component": "population",
    "variant": "principal( projection| variant)?",
    "projection": "bsl",
    "registrationtype": "all registration types",
}


def straightened(sheet: Sheet, request: Request) -> Sheet:
    """A sheet in a layout that the later steps can read."""
    if sheet.headings or not len(sheet):
        return sheet
    head = sheet.cells(0, SEARCHED_ROWS)
    for layout in (_eurostat, _nrs, _stats_wales, _live_table, _mye3, _with_shares):
        if (rewritten := layout(sheet, head)) is not None:
            return rewritten
    is_flows = {"origin", "destination"} <= set(request.keys) and len(request.values) == 1
    return as_pairs(sheet, head, request.values[0]) if is_flows else sheet


def _rebuilt(sheet: Sheet, above: Rows, headings: list[str], body: dict[int, list[str]]) -> Sheet:
    """A table from rows keyed by their place in the sheet."""
    columns = [column[1:] for column in to_columns([headings, *body.values()])]
    titles = title_lines(above)
    rows = sheet.rows[list(body)]
    return Sheet(sheet.place, sheet.name, columns, rows, sheet.separator, None, headings, titles)


def _eurostat(sheet: Sheet, head: Rows) -> Sheet | None:
    """Eurostat joins a row's labels with commas in its first cell, and flags figures by letter."""
    corner = re.fullmatch(r"(?i)(\w+(?:,\w+)+)\\time(_period)?", head[0][0])
    if not corner:
        return None
    names, body = corner[1].split(","), sheet.take(slice(1, None))
    body = body.take(~matching(body.columns[0], ""))
    labels = pc.split_pattern(body.columns[0], ",")
    if (odd := pc.list_value_length(labels).to_numpy() != len(names)).any():
        raise body.error(
            odd, f"the first cell does not have {len(names)} labels, as its heading has."
        )
    columns = [pc.list_element(labels, at) for at in range(len(names))]
    columns += [pc.replace_substring_regex(column, r" [a-z ]*$", "") for column in body.columns[1:]]
    units = columns[names.index("unit")].unique().to_pylist() if "unit" in names else []
    titles = ["Thousands"] * bool(units and all(unit.startswith("THS") for unit in units))
    note(f"{sheet.place}: a Eurostat table; letters after figures are flags.")
    return replace(body, columns=columns, headings=names + head[0][1:], titles=titles, widths=None)


def _nrs(sheet: Sheet, head: Rows) -> Sheet | None:
    """National Records of Scotland list the councils, then the same people by health board."""
    if not any(cell.startswith("Council areas") for row in head for cell in row[:3]):
        return None
    rows = sheet.cells()
    councils, again = [], False
    for row in rows:
        # The other geographies run on to the next block of councils, or the title of its sex.
        cells = [cell for cell in row if cell] or [""]
        ended = parse_sex(cells[0]) or re.match("Council areas|Table|Area ", cells[0])
        again = all(map(_BOARDS.match, cells)) or (again and not ended)
        councils.append(not again and not cells[0].startswith("Council areas"))
    note(f"{sheet.place}: an NRS table; read the council areas, not the health boards.")
    sexes = next((at for at, row in enumerate(head) if row.count("Females") > 1), None)
    if sexes is None or not any(map(parse_year, head[sexes - 1])):
        return sheet.take(np.array(councils))
    rows = rows[: next((at for at, row in enumerate(rows) if _BOARDS.match("".join(row))), None)]
    # Each area is a line of its own above its age groups; each year is centred over its sexes.
    years = {at: cell for at, cell in enumerate(head[sexes - 1]) if parse_year(cell)}
    places = [at for at, cell in enumerate(head[sexes]) if cell in ("Males", "Females")]
    headings = [
        f"{years[min(years, key=lambda y: abs(y - at))]} {head[sexes][at]}" for at in places
    ]
    area, body = "", {}
    for at, row in enumerate(rows[sexes + 1 :], sexes + 1):
        if parse_label("age", row[0]):
            body[at] = [area, row[0], *(row[place] for place in places)]
        elif not row[0] and sum(map(bool, row)) == 1:
            area = "".join(row)
    return _rebuilt(sheet, head[: sexes - 1], ["area", "age", *headings], body)


def _stats_wales(sheet: Sheet, head: Rows) -> Sheet | None:
    """StatsWales indents each level of a hierarchy by a column, and heads none of them."""
    at = next((at for at, row in enumerate(head) if sum(map(bool, row)) > 1), 0)
    depth = next((place for place, cell in enumerate(head[at]) if cell), 0)
    if not depth or not any(row[0] == "Filters:" or " > " in row[0] for row in head[:at]):
        return None
    rows = sheet.cells()
    path, paths = [""] * depth, {}
    for index, row in enumerate(rows[at + 1 :], at + 1):
        if not any(row[:depth]) or not any(row[depth:]):
            break
        first = next(place for place, cell in enumerate(row) if cell)
        path = path[:first] + row[first:depth]
        paths[index] = tuple(filter(None, path))
    parents = {path[:length] for path in paths.values() for length in range(len(path))}
    leaves = {index: path for index, path in paths.items() if path not in parents}
    variants = all(
        len(path) > 1 and re.search("(?i)variant|principal", path[-1]) for path in leaves.values()
    )
    keys = ["area", "variant"] if variants else ["area"]
    body = {index: [*path[-len(keys) :], *rows[index][depth:]] for index, path in leaves.items()}
    note(f"{sheet.place}: a StatsWales table; read the lowest level of its hierarchy.")
    return _rebuilt(sheet, head[:at], keys + head[at][depth:], body)


def _live_table(sheet: Sheet, head: Rows) -> Sheet | None:
    """In the housing live tables totals have no code, and abolished districts only an old one."""
    is_old = re.compile("(old|former)onscode").fullmatch
    found = [
        (at, p) for at, row in enumerate(head) for p, c in enumerate(row) if is_old(squeezed(c))
    ]
    if not found:
        return None
    at, old = found[0]
    row = head[at]
    new = candidates("area", row)
    if not new or not any(map(parse_year, row)):
        return None
    years = [place for place, cell in enumerate(row) if parse_year(cell)]
    body = {}
    for index, cells in enumerate(sheet.cells(at + 1), at + 1):
        code = cells[new[0]] or cells[old]
        if re.fullmatch(r"[A-Z]\d{8}|\d\d[A-Z]{2}", code):
            body[index] = [code, *(cells[place] for place in years)]
    note(f"{sheet.place}: a housing live table; rows without a district's code are totals.")
    return _rebuilt(sheet, head[:at], ["area", *(row[place] for place in years)], body)


def _mye3(sheet: Sheet, head: Rows) -> Sheet | None:
    """MYE3 dates the populations at either end of the year, but not the components between."""
    for at, row in enumerate(head):
        ends = [re.fullmatch(_MYE3_END, cell) for cell in row]
        dated = {place: match[1] for place, match in enumerate(ends) if match}
        if len(dated) == 2 and candidates("births", row):
            first, last = dated
            titles = head[:at]
            if row[first].lower().startswith("census"):
                titles, row = (
                    [*titles, [PART_YEAR]],
                    [*row[:first], "At the census", *row[first + 1 :]],
                )
            row = [re.sub(r"(?i)30\s+june\s+", "mid-", cell) for cell in row]
            row = [f"{c} {dated[last]}" if first < p < last else c for p, c in enumerate(row)]
            return _rebuilt(sheet, titles, row, dict(enumerate(sheet.cells(at + 1), at + 1)))
    return None


def _with_shares(sheet: Sheet, head: Rows) -> Sheet | None:
    """Nomis's website puts a percentage beside each count, under a row that says which is which."""
    at = next((at for at, row in enumerate(head) if at and {*row} == {"", "number", "%"}), None)
    if at is None:
        return None
    note(f"{sheet.place}: read the columns marked 'number', not those marked '%'.")
    columns = [one for one, unit in zip(sheet.columns, head[at], strict=True) if unit != "%"]
    units = np.array([row == head[at] for row in sheet.cells()])
    return replace(sheet, columns=columns, widths=None).take(~units)
