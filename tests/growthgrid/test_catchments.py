import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import box

import udm
from geodata.errors import InputError, InputWarning
from geodata.grid import Grid
from growthgrid.stages.land import catchments
from growthgrid.stages.land.building import Built
from growthgrid.stages.results import ZoneResult
from growthgrid.study.catchments import Catchment
from udm.accounts import by_year
from udm.allocation import allocated, builder_for, built_for
from udm.demand import site_rows

# One row of five cells: three in zone a, and two in zone b.
GRID = Grid(400_000, 200_100, 100, 100, 1, 5, "EPSG:27700")
ZONES = udm.ZoneGrid(GRID, np.array([[0, 0, 0, 1, 1]]), pd.Index(["a", "b"]))


def load(tmp_path, spans, **settings):
    shapes = [
        box(400_000 + 100 * a, 200_000, 400_000 + 100 * b, 200_100) for a, b in spans.values()
    ]
    frame = gpd.GeoDataFrame({"catchment": list(spans)}, geometry=shapes, crs=GRID.crs)
    frame.to_crs(4326).to_file(tmp_path / "c.gpkg")
    return catchments.load({"c": Catchment(file=tmp_path / "c.gpkg", **settings)}, ZONES, 90)["c"]


def outcome(spilled=0.0):
    """Zone a grows from 100 to 150, the 50 on a cell built in 2022; b stays at 40."""
    codes, totals = pd.Index(["a", "b"]), np.array([[100, 40], [100, 40], [150 + spilled, 40]])
    people = np.zeros((3, 2, 2, 91))
    people[:, :, 0, 8], people[:, :, 1, 40] = 0.2 * totals, 0.8 * totals
    table = pd.DataFrame({"zone": [*"aaabbb"], "area": "A", "year": [2020, 2021, 2022] * 2})
    table["households"] = table["dwellings"] = totals.T.ravel() / 2
    layers = {"built": udm.Constraint(np.array([[1, 1, 0, 1, 0]]), built=True)}
    zones = udm.ZoneGrid(GRID, np.array([[0, 0, 0, 1, 1]]), codes)
    land = udm.Landscape(zones, {}, layers, residents=np.array([[3, 1, 0, 0, 0]]))
    rules, levels = udm.Rules(min_patch=0, overflow="spill"), totals.astype(float)
    builder = builder_for(land, rules, np.arange(2020, 2023), levels[0], site_rows(None), {}, 0, 1)
    ledger = built_for(builder, levels, levels / 2, 0)
    built = Built(
        None, ledger, allocated(ledger, levels, levels / 2)[1], by_year(ledger, levels, levels / 2)
    )
    return ZoneResult(codes, range(2020, 2023), people, table), built


def test_people_and_demand_worked_by_hand(tmp_path):
    demand = {
        "litres": {"per_person": {2020: 100, 2022: 80}, "per_dwelling": 10},
        "pupils": {"per_person": 0.5, "ages": "5-10"},
    }
    inputs = load(tmp_path, {"west": (0, 1), "middle": (1, 3)}, demand=demand)
    table = catchments.run(inputs, *outcome()).set_index(["catchment", "year"])
    assert table["population"]["west"].to_list() == pytest.approx([75, 75, 75])
    assert table["population"]["middle"].to_list() == pytest.approx([25, 25, 75])
    assert table["population"]["(outside)"].to_list() == pytest.approx([40, 40, 40])
    assert table["age_5_15"]["middle", 2022] == pytest.approx(15)
    assert table["litres"]["middle"].to_list() == pytest.approx([2625, 2375, 6375])
    assert table["pupils"]["middle", 2022] == pytest.approx(7.5)


def test_spilled_people_count_where_they_are_housed(tmp_path):
    table = catchments.run(load(tmp_path, {"a": (0, 3), "b": (3, 5)}), *outcome(spilled=30))
    people = table.set_index(["catchment", "year"])["population"]
    assert people["a"].to_list() == pytest.approx([100, 100, 150])
    assert people["b"].to_list() == pytest.approx([40, 40, 70])


def test_overlaps_are_said_and_counted_once(tmp_path):
    with pytest.warns(InputWarning, match="overlap on 1 cells"):
        inputs = load(tmp_path, {"a": (0, 2), "b": (1, 4)})
    table = catchments.run(inputs, *outcome())
    assert table.groupby("year")["population"].sum().to_list() == pytest.approx([140, 140, 190])


def test_only_catchments_whose_figures_leave_people_out_are_named(tmp_path):
    with pytest.warns(InputWarning) as said:
        load(tmp_path, {"in": (0, 3), "tiny": (3.1, 3.2), "across": (4, 20), "far": (50, 60)})
    tiny, across = (str(one.message) for one in said)
    assert tiny.endswith("has its centre in tiny.") and "beyond them: across. " in across


def test_catchments_elsewhere_are_refused(tmp_path):
    with pytest.raises(InputError, match="no catchment lies over the zones"):
        load(tmp_path, {"far": (50, 60)})


@pytest.mark.parametrize("group", ["10-5", "85-95", "95+"])
def test_ages_that_cannot_be_counted_are_refused(tmp_path, group):
    with pytest.raises(InputError, match="cannot be counted"):
        load(tmp_path, {"a": (0, 4)}, age_groups=[group])
