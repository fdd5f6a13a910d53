"""The network of `growthgrid new`, and the Oxford-Cambridge example."""

from pathlib import Path

import pytest

from geodata.errors import collect_warnings
from growthgrid.pipeline import chain
from growthgrid.stages.transport.files import read_lines
from growthgrid.study.file import parse_study, read_study

EXAMPLE = Path(__file__).parents[3] / "examples" / "oxford-cambridge"
BEDFORD, CAMBRIDGE = "E06000055", "E07000008"


def test_the_railway_moves_homes_and_commuters_but_adds_few_people(new_study):
    line = EXAMPLE / "railway.geojson"
    study = new_study("--along", line, "--within", 3, "--horizon", 2036)
    added = (EXAMPLE / "scenarios.toml").read_text("utf-8")
    text = study.read_text("utf-8") + added.replace("inputs/railway.geojson", line.as_posix())
    with collect_warnings() as warnings:
        results = chain.run(parse_study(text, study), ["baseline", "railway"])
    assert warnings == [] and len(results.focus) == 11
    (part,) = results.scenarios["railway"].tables["parts"].itertuples()
    assert part.part == "transport" and abs(part.people) < 200 and part.homes_moved > 50
    without, with_line = (
        one.tables["commuting"].set_index(["origin", "destination", "year"])["workers"]
        for one in results.scenarios.values()
    )
    growth = (with_line / without).sort_index()[BEDFORD, CAMBRIDGE]
    assert growth[2031] == pytest.approx(1) and 1.2 < growth[2032] < 2


def test_every_line_of_an_extract_has_a_speed(new_study, data):
    study = new_study("--area", "Rutland", "--osm", data / "land/rutland-latest.osm.pbf")
    section = read_study(study).study().transport
    with collect_warnings() as warnings:
        roads, rails = (read_lines(k["osm"], None, "") for k in (section.roads, section.railways))
    assert warnings == [] and "osm" in section.stations
    assert set(roads["speed"]) == {80, 65, 50} and set(rails["speed"]) == {65}
