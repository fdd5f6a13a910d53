import json
from dataclasses import replace

import pandas as pd
import pytest
from PIL import Image

from growthgrid.outputs.report.map_data import map_data
from growthgrid.outputs.report.page import FIGURES, write_report
from growthgrid.outputs.tables.assumptions import MAIN, settings
from growthgrid.outputs.tables.headlines import headlines
from growthgrid.stages.geography import Geography


@pytest.fixture(scope="module")
def folder(made, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    write_report(made, folder)
    return folder


@pytest.fixture
def report(page, folder):
    page.goto((folder / "report.html").as_uri())
    painted(page)
    return page


def painted(page):
    page.wait_for_selector(".gg-map[aria-busy=false]")


def click_on(page, selector):
    """Click the middle of a shape as a reader would, whatever is drawn over it."""
    page.locator(".gg-stage").scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_headlines_sum_the_focus_areas(made):
    answer = headlines(made)
    assert answer["base_population"].tolist() == [400, 400]
    assert answer["population_change"].tolist() == [100, 400]
    assert answer["dwellings"].tolist() == [200, 320]
    assert answer["jobs_change"].tolist() == [50, 200]
    assert answer["hectares"].tolist() == [4, 14]
    assert answer["unplaced"].tolist() == [0, 50]
    assert answer["zones_overflowing"].tolist() == [0, 1]
    assert "households" not in answer
    assert headlines(replace(made, focus=["A"])).loc[
        "growth", ["hectares", "unplaced"]
    ].tolist() == [8, 0]


def test_a_reader_switches_scenario_zooms_and_picks_a_zone(report, markup):
    def view():
        return [
            float(n) for n in report.locator(".gg-stage > svg").get_attribute("viewBox").split()
        ]

    def cells():
        return report.locator("[data-cells=new]").evaluate("canvas => canvas.toDataURL()")

    unplaced, zone = report.locator(".gg-details [data-figure=unplaced]"), "[data-zone=Z4]"
    click_on(report, zone)
    assert report.locator(".gg-details strong").inner_text() == f"East {markup}"
    assert unplaced.inner_text() == "0"
    report.select_option(".gg-map select", "zone.unplaced")
    before = cells(), report.locator(zone).get_attribute("style")
    report.click("button[data-scenario=growth]")
    painted(report)
    assert unplaced.inner_text() == "50"
    assert cells() != before[0]
    assert report.locator(zone).get_attribute("style") != before[1]

    whole = view()
    report.get_by_label("Zoom in").click()
    assert view()[2] == pytest.approx(whole[2] / 2)
    click_on(report, "[data-zone=Z3]")
    assert report.locator(".gg-details strong").inner_text() == "Mill"
    report.mouse.wheel(0, -200)
    report.wait_for_timeout(100)
    zoomed = view()
    assert zoomed[2] < whole[2] / 3
    report.mouse.down()
    report.mouse.move(100, 400, steps=3)
    report.mouse.up()
    assert view()[0] > zoomed[0]
    assert report.locator(".gg-details strong").inner_text() == "Mill"
    report.get_by_label("Show the whole study").click()
    assert view() == whole


def test_the_map_serves_another_page(report):
    report.evaluate(
        """() => {
            window.data = JSON.parse(document.getElementById("map-data").textContent);
            const onClick = (where) => { window.clicked = where; };
            window.own = new GrowthMap(document.getElementById("zoomable"), data, { onClick });
            own.outline(["B"]);
            own.markers([{ easting: 401000, northing: 299800, label: "Newtown" }]);
            own.show("growth");
            own.update(structuredClone(data));
        }"""
    )
    painted(report)
    assert report.locator(".gg-outlines path").count() == 1
    assert report.locator("[aria-pressed=true]").get_attribute("data-scenario") == "growth"
    click_on(report, ".gg-marker circle")
    assert report.evaluate("clicked") == {
        "area": "B",
        "zone": "Z3",
        "easting": pytest.approx(401_000, abs=3),
        "northing": pytest.approx(299_800, abs=3),
    }


def test_the_page_gives_the_answer_and_keeps_text_as_text(report, markup):
    assert report.title() == report.inner_text("h1") == f"Two towns {markup}"
    assert report.locator("img").count() == 0
    assert "Invented data" in report.inner_text("header")
    assert "from 400 in 2020 to between 500 (Baseline) and 800" in report.inner_text(".lead")
    figures = report.locator("#headlines [data-scenario=growth] td b").all_inner_texts()
    assert figures == ["+400", "+160", "+200", "14", "50"]
    assert f"East {markup}, Brook\tHomes without land\t50\t25\t33" in report.inner_text("#land")
    assert f"{markup}\t120\t90\t300" in report.inner_text("#movers")
    assert "Principal\t400\t40" in report.inner_text("#need")
    assert "Upper\t42,000\t56,000\t98,000" in report.inner_text("#catchments")
    assert "People\t450 to 550\t750 to 850" in report.inner_text("#uncertainty")
    basis = report.text_content("#basis")
    assert all(text in basis for text in (f"A note {markup}", f"A warning {markup}", "people.csv"))
    assert "private" not in basis
    assert report.locator("figure").count() == len(FIGURES)

    report.set_viewport_size({"width": 360, "height": 740})
    assert report.evaluate("document.documentElement.scrollWidth") == 360


def test_figures_are_files_too(folder):
    assert {path.stem for path in (folder / "figures").iterdir()} == set(FIGURES)
    with Image.open(folder / "figures" / "new_development.png") as picture:
        assert picture.width > 1000


def test_the_workbook_holds_the_tables_and_no_formula(folder):
    sheets = pd.read_excel(folder / "summary.xlsx", sheet_name=None, engine="calamine")
    assert sheets["Headlines"]["population"].tolist() == [500, 800]
    assert sheets["Headlines"]["note"].str.contains("Invented").all()
    assert sheets["Zones"].groupby("scenario")["unplaced"].sum().tolist() == [0, 50]
    movers = sheets["Origins of movers"][["name", "arrivals", "net", "extra"]]
    assert movers.to_numpy().tolist() == [["Cove", 12, 10, 0], ["Cove", 42, 40, 30]]
    assert sheets["Land taken"]["hectares"].tolist() == [4, 1, 14, 4]
    assert sheets["Scenario settings"].astype(str).to_numpy().tolist() == [
        ["growth", "seed", "7", "0"]
    ]
    assert "=1+1 is the source" in sheets["About"]["text"].tolist()


def test_one_area_with_people_alone(made, without, tmp_path):
    scenario = without("zones", "land", "ensemble", "tables").scenarios["baseline"]
    table = scenario.areas.table.drop(columns="dwellings").assign(jobs=float("nan"))
    areas = replace(scenario.areas, table=table, flows=None, tables={})
    scenarios = {"baseline": replace(scenario, areas=areas)}
    write_report(
        replace(made, geography=Geography(), focus=["A"], scenarios=scenarios, fit=None), tmp_path
    )
    drawn = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert drawn == {"components", "pyramids", "trajectories"}
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The population of A goes from 200 in 2020" in page
    assert "<script" not in page


@pytest.mark.parametrize(
    ("parts", "layers"),
    [
        (["zones", "land", "ensemble"], ["area.percent_change"]),
        (["land", "ensemble"], ["zone.percent_change", "area.percent_change"]),
    ],
)
def test_the_map_offers_what_the_study_has(without, parts, layers):
    data = json.loads(json.dumps(map_data(without(*parts)), allow_nan=False))
    assert [layer["key"] for layer in data["layers"]] == layers


@pytest.mark.xdist_group("arc")
def test_the_arc_report_is_small_enough_to_send(arc_results, tmp_path):
    write_report(arc_results, tmp_path)
    page = (tmp_path / "report.html").read_bytes()
    assert len(page) < 15e6
    assert b"from 3.88 million in 2019" in page


def test_the_demo_report_agrees_with_its_tables(demo_results, tmp_path):
    write_report(demo_results, tmp_path)
    years = pd.read_excel(tmp_path / "summary.xlsx", "By year", engine="calamine")
    baseline = demo_results.scenarios["baseline"].areas
    last = years[years["scenario"] == "baseline"].iloc[-1]
    assert last["population"] == pytest.approx(baseline.population[-1].sum(), abs=0.1)
    pupils = baseline.tables["derived"].groupby("year")["primary_pupils"].sum().iloc[-1]
    assert last["primary_pupils"] == pytest.approx(pupils, abs=0.1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"to {baseline.population[-1].sum():,.0f}<" in page
    assert "Totals by year: Primary pupils" in page
    assert set(MAIN) <= set(settings(demo_results.study)["setting"])
