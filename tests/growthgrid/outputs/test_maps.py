"""The zoomable map of a real run: its layers, its years, its differences and its reasons."""

import json

import numpy as np
import pytest

from geodata.grid import Grid
from growthgrid.outputs.report import map_cells
from growthgrid.outputs.report.map_data import ASSETS, map_data, map_script
from growthgrid.outputs.scales import BLUE, BOTH, NEW, rgb
from udm import Attractor, Constraint, Landscape, Rules, ZoneGrid
from udm.allocation import builder_for, built_for
from udm.demand import site_rows
from udm.reasons import Reason, reasons


class Map:
    """The map alone on a page, as a reader works it."""

    def __init__(self, page, results):
        self.page = page
        page.set_content('<div id="map"></div>')
        page.add_style_tag(path=ASSETS / "map.css")
        page.add_script_tag(content=map_script())
        start = "text => { window.own = new GrowthMap(map, JSON.parse(text)); }"
        page.evaluate(start, json.dumps(map_data(results), allow_nan=False))
        page.click("[data-scenario=drawn]")

    def text(self, selector):
        self.page.wait_for_selector("[aria-busy=false]")
        return self.page.inner_text(selector)

    def set(self, label, value):
        control = self.page.get_by_label(label, exact=True)
        (control.fill if label == "Year" else control.select_option)(str(value))
        self.page.wait_for_selector("[aria-busy=false]")

    def count(self, sheet, colour):
        """The cells of a colour."""
        script = """(canvas, bands) => {
            const { width, height } = canvas;
            const [wanted] = new Uint32Array(Uint8Array.from(bands).buffer);
            const { buffer } = canvas.getContext("2d").getImageData(0, 0, width, height).data;
            return new Uint32Array(buffer).filter((pixel) => pixel === wanted).length;
        }"""
        return self.page.locator(f"[data-cells={sheet}]").evaluate(script, [*rgb(colour), 255])

    def pens(self):
        return set(
            self.page.eval_on_selector_all("[data-pen]", "all => all.map(g => g.dataset.pen)")
        )

    def why(self, land, where):
        """Click the first of some cells where the canvas shows it, and read the answer."""
        row, column = np.argwhere(where)[0]
        if self.page.is_visible(".gg-why"):
            self.page.get_by_label("Close", exact=True).click()
        box = self.page.locator("[data-cells=ground]").bounding_box()
        x, y = (column + 0.5) / land.grid.columns, (row + 0.5) / land.grid.rows
        self.page.mouse.click(
            round(box["x"] + x * box["width"]), round(box["y"] + y * box["height"])
        )
        return self.text(".gg-why")


def test_every_reason_in_a_row_of_cells():
    zones = ZoneGrid(Grid(0, 0, 100, 100, 1, 13), np.array([[0] * 10 + [1, 1, -1]]), ["a", "b"])
    layers = {
        "town": Constraint(np.array([[1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]]), built=True),
        "marsh": Constraint(np.array([[0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0]])),
    }
    view = Attractor(np.array([[0, 10, 8, 7.9, 5, 4, 9, 9, 9, 9, 9, 9, 0]]))
    dense = np.array([[30.0] * 6 + [0] + [30] * 6])
    land = Landscape(zones, {"view": view}, layers, density_grid=dense)
    rules, people = Rules(min_patch=2, feedback=0), np.array([[30.0, 0], [90, 0]])
    builder = builder_for(
        land, rules, np.array([2020, 2030]), people[0], site_rows(None), None, 0, 1
    )
    found = reasons(built_for(builder, people, people / 2, 0.0), rules, np.array([9]))
    assert [Reason(code).name.lower() for code in found[0]] == [
        *("built_before", "built_for_growth", "built_for_growth"),  # Their mean is 9.
        *("less_suitable", "less_suitable", "far_less_suitable", "no_density", "closed"),
        *("small_patch", "kept_for_site", "no_need", "no_need", "outside"),
    ]


def test_the_years_bring_building_lines_and_land(page, drawn, markup):
    shown, land = Map(page, drawn), drawn.scenarios["drawn"].land
    assert "Names" in shown.text(".gg-legend")
    assert "Wendle" in page.locator(".gg-town").all_text_contents()
    lines = {"new_road", "new_railway", "new_station", "route"}
    assert {*lines, "catchment", "site", "closed", "released"} <= shown.pens()
    assert markup in page.text_content(".gg-marks")
    assert "Woods (discouraged)" in shown.text(".gg-legend")
    belt, green = [], "#a2ce93"
    for year, opened in (2025, set()), (2034, {"new_road"}), (2035, lines - {"route"}):
        shown.set("Year", year)
        assert shown.pens() & lines == opened
        assert shown.count("new", NEW) == ((land.year_built > 0) & (land.year_built <= year)).sum()
        belt.append(shown.count("ground", green))
    assert belt[0] == belt[1] > 1.5 * belt[2] > 0
    page.get_by_label("Green belt").uncheck()
    page.get_by_label("New railways").uncheck()
    assert "Land in 2035" in shown.text(".gg-legend")
    assert shown.count("ground", green) == 0
    assert "new_railway" not in shown.pens()

    shown.set("What the map shows", "zone.percent_change")
    assert "2025 to 2035" in shown.text(".gg-legend")
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_difference_and_the_reason_for_a_hectare(page, drawn):
    page.set_viewport_size({"width": 1800, "height": 1200})
    shown, own = Map(page, drawn), drawn.scenarios["drawn"]
    land, old, reason = own.land, drawn.scenarios["baseline"].land, own.map_layers.reasons
    covers = {(one.name, one.end): one.cells(reason.shape) > 0 for one in own.map_layers.covers}
    belt, released = covers["green_belt", None], covers["green_belt", 2034]
    shown.text(".gg-legend")
    assert "closed by Green belt and Flood plain." in shown.why(
        land, belt & covers["flood_plain", None] & (reason == Reason.CLOSED)
    ).replace("Flood plain and Green belt", "Green belt and Flood plain")
    said = shown.why(land, released & (land.year_built == 2036))
    assert "Built in 2036." in said
    assert "Green belt (until 2034)" in said
    for code, words in {
        Reason.BUILT_BEFORE: "Built before 2026",
        Reason.KEPT_FOR_SITE: "Long Field has not reached it by 2050",
        Reason.FAR_LESS_SUITABLE: "less than half as suitable",
    }.items():
        assert words in shown.why(land, reason == code)

    shown.set("Compare with", "baseline")
    here, there = land.development == 2, old.development == 2
    for colour, cells in (NEW, here & ~there), (BLUE, there & ~here), (BOTH, here & there):
        assert shown.count("new", colour) == cells.sum() > 0
        assert f": {cells.sum():,} ha" in shown.text(".gg-legend")
    where = here & ~there & released
    assert "Baseline: Closed to building." in shown.why(land, where)
    zone = land.codes.get_loc(shown.text(".gg-details p").split(" · ")[1])
    more = [one.zones.population[15, zone].sum() for one in drawn.scenarios.values()]
    shown.set("Year", 2040)
    figure = int(shown.text("[data-figure=difference]").replace(",", ""))
    assert figure == pytest.approx(more[1] - more[0], abs=1)
    shown.set("What the map shows", "zone.percent_change")
    assert "people in 2040, against Baseline" in shown.text(".gg-legend")


def test_scenarios_share_their_parts_and_a_full_page_takes_fewer_cells(drawn, monkeypatch):
    first, second = (one["cells"] for one in map_data(drawn)["scenarios"])
    woods = [
        one["bits"] for each in (first, second) for one in each["covers"] if one["label"] == "Woods"
    ]
    assert (first["every"], len(woods), len(set(woods))) == (1, 2, 1)
    monkeypatch.setattr(map_cells, "MOST_CHARACTERS", 20_000)
    data = map_data(drawn)
    cells = [one["cells"] for one in data["scenarios"]]
    assert cells[0]["every"] > 1
    assert sum(len(data["parts"][one["codes"]]) for one in cells) < 20_000
