"""Closing and releasing land by its outline, in the invented region."""

import numpy as np
import pytest
import shapely

from geodata import coverage_on
from geodata.errors import InputError, collect_warnings
from geodata.grid import Grid
from growthgrid.pipeline import chain
from growthgrid.pipeline.inputs import load
from growthgrid.study.file import parse_study
from udm import Constraint, Landscape, ZoneGrid
from udm.layers import Release

WEST = [[606_000, 509_000], [612_000, 509_000], [612_000, 521_000], [606_000, 521_000]]
#: Clear of the sites, whose land is kept for them from the start.
EAST = [[630_000, 502_000], [643_000, 502_000], [643_000, 511_000], [630_000, 511_000]]


def study_with(demo_study, *lines):
    text = demo_study.read_text().partition("[scenarios.new-town]")[0]
    return parse_study("\n".join([text, "[scenarios.drawn]", *lines]), demo_study)


def within(points, grid):
    return shapely.contains_xy(shapely.Polygon(points), *grid.centre_of(*np.indices(grid.shape)))


def test_a_release_lifts_its_own_layer_from_its_year():
    zones = ZoneGrid(Grid(0, 0, 100, 100, 1, 4), np.zeros((1, 4)), ["a"])
    lifted = (Release(np.array([[True, True, False, True]]), start=2030),)
    layers = {
        "belt": Constraint(np.array([[1.0, 1, 1, 0]]), releases=lifted),
        "flood": Constraint(np.array([[True, False, False, False]])),
        "farm": Constraint(np.array([[False, False, False, True]]), penalty=0.5, releases=lifted),
    }
    land = Landscape(zones, {}, layers)
    assert land.suitability(2029).tolist() == [[0, 0, 0, 0.5]]
    assert land.suitability(2030).tolist() == [[0, 1, 0, 1]]
    assert land.periods(range(2028, 2032)) == [[2028, 2029], [2030, 2031]]


def test_building_follows_what_is_drawn_and_leaves_earlier_years(demo_study, demo_results):
    study = study_with(
        demo_study,
        f"land.released.west = {{ points = {WEST}, layers = ['green_belt'], start = 2035 }}",
        f"land.closed.east = {{ points = {EAST}, start = 2035 }}",
    )
    with collect_warnings():
        land = chain.run(study, ["drawn"]).scenarios["drawn"].land
    before = demo_results.scenarios["baseline"].land.year_built
    early = (land.year_built < 2035) * land.year_built
    np.testing.assert_array_equal(early, (before < 2035) * before)
    late, east = land.year_built >= 2035, within(EAST, land.grid)
    assert (before >= 2035)[east].sum() > 20
    assert not late[east].any()
    belt, flood = (
        coverage_on(demo_study.parent / "inputs" / f"{name}.gpkg", land.grid)
        for name in ("green_belt", "flood_plain")
    )
    assert not late[(flood > 0.26) | ((belt > 0.26) & ~within(WEST, land.grid))].any()
    taken = land.land_take.set_index("layer")["hectares"]["green_belt"]
    assert taken == pytest.approx(belt[land.development == 2].sum())
    assert late[belt == 1].sum() > 20


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"land.released.a = {{ points = {WEST}, layers = ['built'] }}", "no constraint built"),
        (f"land.closed.woods = {{ points = {WEST} }}", "has this name too"),
        ("land.closed.a = { points = [[1, 1], [2, 1], [2, 2]] }", "holds no cell"),
        ("land.closed.a = { points = [[1, 1], [2, 2], [3, 3]] }", "holds no cell"),
        ("land.closed.a = { points = [[1, 1], [2, 1], [1, 1]] }", "three or more"),
        ("land.closed.a = { file = 'inputs/railway.gpkg' }", "file of polygons"),
    ],
)
def test_a_bad_outline_is_refused(demo_study, line, words):
    with pytest.raises(InputError, match=words), collect_warnings():
        load(study_with(demo_study, line).study("drawn"))
