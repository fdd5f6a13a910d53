from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from cohort import Projection
from geodata.errors import InputError, InputWarning
from growthgrid.stages.geography import Geography
from growthgrid.stages.zones import homes, sharing
from growthgrid.stages.zones import inputs as zones
from growthgrid.study.file import parse_study

YEARS = range(2020, 2031)
PEOPLE = np.full((2, 2, 91), 12.0)
STUDY = """format = 1
base_year = 2020
horizon = 2030
population.history = "zones.csv"
zones.population = "zones.csv"
"""


class Population:
    areas, base = pd.Index(["A", "B"]), PEOPLE


def loaded(folder, settings="", area="A", share=1.0):
    rows = [f"{zone},{area},2020,all,0+,{n * share}" for zone, n in (("a", 546), ("b", 1638))]
    (folder / "zones.csv").write_text("\n".join(["zone,area,year,sex,age,population", *rows]))
    study = parse_study(STUDY + settings, folder / "study.toml").study()
    return zones.load(study, Geography(), Population())


def run(inputs, sites=None):
    population = PEOPLE * np.linspace(1, 1.5, len(YEARS))[:, None, None, None]
    areas = Projection(Population.areas, pd.Index([]), YEARS, population, pd.DataFrame())
    named = SimpleNamespace(by_zone=[] if sites is None else sites)
    placed = homes.place(inputs, None, named, None, areas, SimpleNamespace(measures={}))
    result = sharing.run(inputs, areas, placed).result
    assert result.population.sum(1) == pytest.approx(population[:, 0])
    return result.table.set_index(["year", "zone"])


def test_with_no_land_and_no_households_homes_follow_people(tmp_path):
    last = run(loaded(tmp_path)).loc[2030]
    assert last["population"].tolist() == pytest.approx([819, 2457])
    assert last["dwellings"].tolist() == pytest.approx([819 / 2.4, 2457 / 2.4])


def test_trajectories_and_sites_are_built_in_their_years(tmp_path):
    (tmp_path / "plan.csv").write_text("zone,year,dwellings\na,2021,40\na,2035,999\n")
    sites = pd.DataFrame({"zone": "a", "year": [2022, 2023], "dwellings": [51, 45.5]})
    table = run(loaded(tmp_path, 'zones.trajectory = "plan.csv"'), sites)["dwellings"]
    assert (table[2023] - table[2020]).tolist() == pytest.approx([136.5, 0])
    assert (table[2030] - table[2020]).tolist() == pytest.approx([136.5 + 79.625, 238.875])


def test_zones_far_from_their_area_are_scaled_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match=r"A \(1,092 against 2,184\)"):
        assert loaded(tmp_path, share=0.5).base_population.tolist() == pytest.approx([546, 1638])


def test_an_unknown_area_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"zones\.csv: .* does not project: Q"):
        loaded(tmp_path, area="Q")


def test_unknown_zones_are_all_reported_at_once(tmp_path):
    (tmp_path / "plan.csv").write_text("zone,year,dwellings\nx,2021,40\n")
    with pytest.raises(InputError, match=r"(?s)zones\.special.*lacks: y.*plan\.csv.*lacks: x"):
        loaded(tmp_path, 'zones.trajectory = "plan.csv"\nzones.special = ["y"]')


def test_zones_sum_to_their_areas_in_every_scenario(demo_results):
    columns = ["population", "households", "dwellings"]
    for scenario in demo_results.scenarios.values():
        by_zone, by_area = scenario.zones, scenario.areas
        sums = by_zone.table.groupby(["area", "year"])[columns].sum()
        wanted = by_area.table.set_index(["area", "year"]).loc[sums.index, columns]
        assert sums.to_numpy() == pytest.approx(wanted.to_numpy())
        area_of = by_zone.table.groupby("zone")["area"].first().to_numpy()
        for area in set(area_of):
            people = by_zone.population[:, area_of == area].sum(1)
            np.testing.assert_allclose(people, by_area.population[:, by_area.codes.get_loc(area)])
