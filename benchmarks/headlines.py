"""The README's table of figures, picked from docs/accuracy-and-speed.md."""

import re

#: The README's table stands between these marks.
MARKS = "<!-- figures -->", "<!-- end of figures -->"


def sections_of(page: str) -> dict[str, str]:
    """Each benchmark's part of the page, by its name."""
    return dict(re.findall(r"<!-- (\w+) -->\n\n(.*?)(?=<!-- |\Z)", page, re.DOTALL))


def cell(section: str, row: str, column: str) -> str:
    """The figure in the first row that starts with these cells and has a column of this heading."""
    for block in re.findall(r"(?:^\|.*\n?)+", section, re.MULTILINE):
        header, *lines = block.splitlines()
        headings = [one.strip() for one in header.split("|")]
        for line in lines if column in headings else ():
            if line.startswith(f"| {row} |"):
                return line.split("|")[headings.index(column)].strip(" *")
    raise LookupError(f"No table has a row '{row}' and a column '{column}'.")


def bold(section: str) -> list[str]:
    """The figures that a section's sentences stress."""
    return re.findall(r"\*\*(.+?)\*\*", section)


def rows(page: str) -> list[tuple[str, str, str]]:
    """What was tested, growthgrid's figure, and what stands beside it."""
    found = sections_of(page)

    def beside(what: str, name: str, column: str, ours: str, **rivals: str) -> tuple[str, str, str]:
        others = (f"{rival} {cell(found[name], row, column)}" for rival, row in rivals.items())
        return what, cell(found[name], ours, column), "; ".join(others)

    def land(column: str) -> str:
        return cell(found["england_land"], "2013-2020", column)

    ons = {"ONS 2012-based": "ONS 2012-based", "straight line": "straight line"}
    known, msoas = "zones, areas' people known", "3,237 MSOAs"
    arc, openudm = bold(found["arc"])[:2]
    return [
        beside("Error in councils' people, 2011 to 2021", "population_accuracy", "Mean error",
               "projection", **ons),
        beside("Error in their age structure", "population_accuracy", "Age error",
               "projection", **ons),
        beside("Error in MSOAs' people, with their councils' known", "whole_chain", "Mean error",
               f"{known} | model", **{"Constant shares": f"{known} | constant shares"}),
        beside("The same, with their households known too", "zones", "Mean error",
               f"{msoas} | The model, households known",
               **{"People grown with households": f"{msoas} | People grown with households"}),
        beside("MSOAs inside their 80% interval, in a forecast from 2011", "whole_chain",
               "Inside the 80% interval", "zones | model"),
        ("Figure of Merit for England's new hectares, 2013 to 2020", land("Figure of Merit"),
         "Nearest to built land " + land("Rival's")),
        beside("Common part of held-out migration flows", "gravity_terms", "Held-out pairs",
               "+ competing destinations", **{"Plain power decay": "Power decay"}),
        beside("Median error in drive times, given the main roads", "travel_times", "All",
               "Main roads, the defaults", **{"Straight lines": "Straight lines, chosen"}),
        ("A council, from `new` to its report", cell(found["new_study"], "First: Leeds", "Both"),
         "A second one " + cell(found["new_study"], "Second: North Devon", "Both")),
        ("The whole Arc: four scenarios, maps and report", arc,
         f"One OpenUDM allocation alone {openudm}"),
        ("All England at 1 ha, one scenario", bold(found["england"])[0], ""),
        ("A draw of an Arc scenario, on two cores", bold(found["ensemble"])[0], ""),
    ]  # fmt: skip


def with_figures(readme: str, page: str) -> str:
    """The README, with its table written afresh."""
    before, after = readme.partition(MARKS[0])[0], readme.partition(MARKS[1])[2]
    lines = [("Test", "growthgrid", "Beside it"), ("---",) * 3, *rows(page)]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"{before}{MARKS[0]}\n\n{table}\n{MARKS[1]}{after}"
