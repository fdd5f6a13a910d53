"""Invented results, small enough to work by hand.

Two areas lie side by side, each of two zones of 4 x 4 one-hectare cells. Under them runs a row of
cells outside every zone, and to the east a third area, outside the focus. Each zone starts with
100 people on its west column. The baseline adds 25 to each, on one new cell. `growth` adds 100
to each on four cells, but for zone Z4, which has room for only half of them.
"""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from geopandas import GeoDataFrame
from shapely import box

import simim
from geodata.errors import collect_warnings
from geodata.grid import Grid
from growthgrid.pipeline import chain
from growthgrid.stages.geography import Geography
from growthgrid.stages.results import (
    AreaResult,
    EnsembleResult,
    LandResult,
    Results,
    ScenarioResult,
    ZoneResult,
)
from growthgrid.study.file import parse_study
from growthgrid.study.schema import Study

collect_ignore = ["open_in_qgis.py"]

MARKUP = """</script><img src=x onerror=alert(1)> & "$\\x$" {{ 7 }}"""
YEARS = range(2020, 2031)
AREAS, ZONES = pd.Index(["A", "B", "C"]), pd.Index(["Z1", "Z2", "Z3", "Z4"])
GRID = Grid(400_000, 300_000, 100, 100, rows=5, columns=16, crs="EPSG:27700")


@pytest.fixture(scope="session")
def markup():
    """Text that would do harm if it were taken for HTML, a template or mathematics."""
    return MARKUP


@pytest.fixture(scope="session")
def made():
    """Results with every part."""
    study = Study.model_validate(
        {
            "format": 1,
            "name": f"Two towns {MARKUP}",
            "base_year": YEARS[0],
            "horizon": YEARS[-1],
            "invented": True,
            "notes": [f"A note {MARKUP}"],
            "credits": ["=1+1 is the source", "[% 6 * 7 %]"],
            "population": {"history": "/a/private/folder/people.csv"},
        }
    )
    growth = study.model_copy(update={"seed": 7})
    scenarios = {
        "baseline": _scenario("baseline", "Baseline", study, 25),
        "growth": _scenario("growth", f"Growth {MARKUP}", growth, 100),
    }
    geography = Geography(
        {"A": "Ashby", "B": "Brook", "C": "Cove"},
        _strips(AREAS.rename("area"), ["Ashby", "Brook", "Cove"], 800),
        _strips(ZONES.rename("zone"), ["West", "Middle", "Mill", f"East {MARKUP}"], 400),
        GRID.crs,
    )
    flows = pd.DataFrame({"origin": "A", "destination": [*"BCD"], "cost": [1, 2, 4]})
    fit = simim.fit(flows.assign(flow=[150, 45, 9]), model="production", decay="power")
    return Results(study, geography, ["A", "B"], scenarios, fit, [f"A warning {MARKUP}"])


@pytest.fixture(scope="session")
def without(made):
    """`without("land", "ensemble")` gives the results less those parts of every scenario."""

    def strip(*parts):
        gone = {part: {} if part == "tables" else None for part in parts}
        return replace(made, scenarios={n: replace(s, **gone) for n, s in made.scenarios.items()})

    return strip


DRAWN = f"""
[scenarios.drawn]
title = "Drawn"
sites.plots = {{ file = "inputs/plots.gpkg" }}
migration.routes.a = {{ points = [[605000, 506000], [621000, 505000]], saving = 0.1, start = 2040 }}
transport.roads.link = {{ points = [[620000, 525000], [633000, 522500]], speed = 90, start = 2030 }}
transport.railways.'{MARKUP}'.points = [[612000, 515000], [633000, 522500]]
transport.railways.'{MARKUP}'.speed = 100
transport.railways.'{MARKUP}'.start = 2035
transport.stations.stops = {{ points = [[612000, 515000], [633000, 522500]], start = 2035 }}
land.constraints.woods.penalty = 0.5
land.closed.gap.points = [[624000, 508000], [630000, 508000], [627000, 513000]]
land.closed.gap.start = 2035
land.released.west.points = [[606000, 509000], [612000, 509000], [612000, 521000], [606000, 521000]]
land.released.west.layers = ["green_belt"]
land.released.west.start = 2035
"""


@pytest.fixture(scope="session")
def drawn(demo_study, tmp_path_factory):
    """The invented region's baseline, and a scenario with one of everything that maps show."""
    folder = shutil.copytree(demo_study.parent, tmp_path_factory.mktemp("drawn") / "study")
    plot = {"site": ["Long Field"], "dwellings": [900], "start": [2030], "end": [2070]}
    outline = [box(627_000, 515_500, 627_800, 516_300)]
    GeoDataFrame(plot, geometry=outline, crs=GRID.crs).to_file(folder / "inputs" / "plots.gpkg")
    text = demo_study.read_text().partition("[scenarios.new-town]")[0] + DRAWN
    with collect_warnings():
        return chain.run(parse_study(text, folder / demo_study.name))


def _strips(codes, names, width):
    west = GRID.west + width * np.arange(len(codes))
    shapes = box(west, GRID.north - 400, west + width, GRID.north)
    return GeoDataFrame({"name": names}, geometry=shapes, index=codes, crs=GRID.crs)


def _by_year(place, codes, first, last):
    table = pd.MultiIndex.from_product([codes, YEARS], names=[place, "year"]).to_frame(index=False)
    people = np.linspace(first, last, len(YEARS), axis=1)
    ages = np.broadcast_to(people.T[..., None, None] / 182, (len(YEARS), len(codes), 2, 91))
    return ages, table.assign(population=people.ravel(), dwellings=people.ravel() / 2.5)


def _scenario(name, title, study, added):
    ages, table = _by_year("area", AREAS, [200, 200, 900], [200 + 2 * added] * 2 + [900])
    flows = "births deaths internal_in internal_out international_in international_out other"
    table[flows.split()] = 0.0
    table["internal_in"] = table.groupby("area")["population"].diff().fillna(0)
    table["jobs"] = table["population"] / 2
    moves = pd.DataFrame([[0, 50, 10], [30, 0, 10], [10 + 2 * added] * 2 + [0]], AREAS, AREAS)
    need = pd.DataFrame({"area": [*"AABBC"], "variant": ["principal", "high"] * 2 + ["principal"]})
    need = need.assign(base_year=2020, horizon=2030, homes=[200, 300, 200, 400, 9000])
    need = need.assign(homes_per_year=need["homes"] / 10)
    focus = pd.DataFrame({"series": "projection", "year": YEARS, "births": 5.0, "deaths": 4.0})
    further = {"homes_needed": need, "focus_indicators": focus.assign(net_migration=added / 5 - 1)}
    areas = AreaResult(AREAS, YEARS, ages, table, further, moves.astype(float))
    ages, table = _by_year("zone", ZONES, [100] * 4, [100 + added] * 4)
    table.insert(1, "area", np.repeat([*"AABB"], len(YEARS)))
    zones, land = ZoneResult(ZONES, YEARS, ages, table), _land(added)
    _, water = _by_year("catchment", ["Upper", "(outside)"], [300, 100], [300 + 4 * added, 100])
    tables = {"catchments_water": water.assign(litres=140 * water["population"])}
    if name != "baseline":
        ratios = {"response": ["attraction", "filled"], "people_per_home": [0.75, 2.5]}
        tables["people_per_home"] = pd.DataFrame(ratios).assign(
            extra_homes=120, extra_people=[90, 300]
        )
    ensemble = _ensemble(added, land)
    return ScenarioResult(
        name, title, f"About {title}", study, areas, zones, land, tables, ensemble
    )


def _land(added):
    zone = np.full(GRID.shape, -1, np.int32)
    zone[:4] = np.arange(16) // 4
    development = np.zeros(GRID.shape, np.uint8)
    development[:4, ::4] = 1
    development[: added // 25, 1::4] = 2
    development[2:, 13] = 0
    built = (development[:, 1::4] == 2).sum(axis=0)
    free = np.array([12, 12, 12, 2])
    overflow = pd.DataFrame({"zone": ZONES, "growth": float(added), "placed": 25.0 * built})
    overflow = overflow.assign(
        unplaced=added - overflow["placed"],
        cells_needed=added // 25,
        cells_available=free,
        cells_built=built,
        density=25.0,
        required_density=(100 + added) / (4 + free),
        demand_density=25.0,
        required_demand_density=(100 + added) / (4 + free),
    )
    people = np.where(development > 0, 25, 0).astype(np.float32)
    year = np.where(development == 2, 2024 + 2 * np.arange(5)[:, None], 0).astype(np.uint16)
    sites = {"site": [MARKUP], "easting": 400_150.0, "northing": 299_950.0, "dwellings": 10.0}
    return LandResult(
        GRID,
        ZONES,
        zone,
        development,
        year,
        np.where((zone >= 0) & (development != 1), np.linspace(1, 0.1, 16), 0).astype(np.float32),
        people * (development == 1),
        people,
        people / 2.5,
        overflow,
        pd.DataFrame({"layer": ["green_belt"], "hectares": [added / 25]}),
        pd.DataFrame(sites),
    )


def _ensemble(added, land):
    middle = np.linspace(400, 400 + 4 * added, len(YEARS))
    spread = np.linspace(0, 50, len(YEARS))
    totals = {"year": YEARS, "measure": "population"}
    totals |= {"p10": middle - spread, "p50": middle, "p90": middle + spread}
    chances = pd.DataFrame({"zone": ZONES, "probability_overflow": [0, 0, 0.1, added / 100]})
    built = np.float32(0.6) * (land.development == 2)
    return EnsembleResult(20, {"total_quantiles": pd.DataFrame(totals)}, built, chances)
