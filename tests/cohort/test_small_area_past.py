import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cohort.small_area import ZoneSettings, backtest, downscale
from cohort.small_area.base import Base
from cohort.small_area.past import with_past
from geodata.errors import InputError, InputWarning
from growthgrid.datasets.england import censuses, small_area_data
from growthgrid.datasets.england.context import Context

PLAIN = {"life_cycle": {}, "ageing": 0, "local_size": 0, "new_occupancy": 1}


def rows(value, **by_zone):
    found = [(zone, year, n) for zone, years in by_zone.items() for year, n in years.items()]
    return pd.DataFrame(found, columns=["zone", "year", value])


def people(**by_zone):
    return rows("population", **by_zone).assign(area="A", sex="all", age="0+")


def area(by_year):
    return people(a=by_year).drop(columns="zone")


def totals(table, year):
    return table[table["year"] == year].groupby("zone")["population"].sum().tolist()


def grown(zones, history=None, dwellings=None):
    base = Base(2020, pd.Series("A", ["a", "b"]), np.ones((2, 2, 1)))
    return with_past(base, zones, history, dwellings).grown.tolist()


NOW = people(a={2020: 1000}, b={2020: 1000})
BEFORE = rows("population", a={2010: 750}, b={2010: 1100})


def test_past_growth_is_the_share_of_a_zone_that_is_new_in_ten_years():
    assert grown(NOW) == [0, 0]
    assert grown(NOW, BEFORE) == pytest.approx([0.25, 0])
    assert grown(NOW, rows("population", a={2000: 500}, b={2000: 1000})) == pytest.approx([0.25, 0])
    assert grown(people(a={2018: 900, 2020: 1000}, b={2020: 9})) == pytest.approx([0.1, 0])


def test_recent_building_counts_as_much_and_later_building_not_at_all():
    homes = rows("dwellings", a={2010: 340, 2020: 400, 2030: 9000}, b={2020: 400})
    assert grown(NOW, dwellings=homes) == pytest.approx([0.15, 0])
    assert grown(NOW, BEFORE, homes) == pytest.approx([0.2, 0])
    later = pd.concat([BEFORE, rows("population", a={2020: 1, 2030: 5}, b={2030: 9000})])
    assert grown(NOW, later) == grown(NOW, BEFORE)


def test_growth_goes_most_where_it_went_before_and_that_fades():
    settings = ZoneSettings(momentum=8, **PLAIN)
    areas = area({2021: 2400, 2070: 2400, 2071: 2800})
    result = downscale(NOW, areas, history=BEFORE, settings=settings)
    assert totals(result, 2021) == pytest.approx([1300, 1100])
    assert totals(result, 2071) == pytest.approx([1500, 1300], abs=2)
    shares = downscale(NOW, areas, history=BEFORE, settings=ZoneSettings(method="shares"))
    assert totals(shares, 2021) == pytest.approx([1200, 1200])


def test_building_follows_the_zones_ages():
    both = {"area": "A", "sex": "all", "age": ["0-44", "45+"] * 2}
    zones = pd.DataFrame(
        both | {"zone": list("aabb"), "year": 2020, "population": [75, 25, 25, 75]}
    )
    areas = pd.DataFrame(
        both | {"year": [2020, 2020, 2021, 2021], "population": [100, 100, 120, 120]}
    )
    settings = ZoneSettings(**PLAIN, renewal={"45+": -2 * np.log(3)})
    assert totals(downscale(zones, areas, settings=settings), 2021) == pytest.approx([130, 110])


def test_the_past_does_not_move_homes_that_are_known():
    homes = rows("dwellings", a={2020: 400, 2030: 400}, b={2020: 400, 2030: 500})
    with_history, without = (
        downscale(NOW, area({2030: 2200}), homes, history=past) for past in (BEFORE, None)
    )
    pd.testing.assert_frame_equal(with_history, without)


def test_new_homes_lean_to_their_zones_size_until_they_outnumber_the_old():
    settings = ZoneSettings(**PLAIN | {"local_size": 1})

    def people_each(added):
        homes = rows("dwellings", a={2020: 250, 2021: 250 + added}, b={2020: 750})
        a, b = totals(downscale(NOW, area({2021: 3000}), homes, settings=settings), 2021)
        return (a / b - 1) * 1000 / added

    assert people_each(1) == pytest.approx(4, rel=0.01)
    assert people_each(250) == pytest.approx(np.sqrt(4 * 2))
    assert people_each(25_000) == pytest.approx(2, rel=0.01)


def test_a_zone_follows_the_ages_that_it_holds():
    both = {"area": "A", "sex": "all", "age": ["0-64", "65+"] * 2}
    zones = pd.DataFrame(
        both | {"zone": list("aabb"), "year": 2020, "population": [80, 20, 20, 80]}
    )
    areas = pd.DataFrame(
        both | {"year": [2020, 2020, 2030, 2030], "population": [100, 100, 50, 150]}
    )
    result = downscale(zones, areas, settings=ZoneSettings(**PLAIN | {"ageing": 1}))
    assert totals(result, 2020) == pytest.approx([100, 100])
    assert totals(result, 2030) == pytest.approx([70, 130])


def test_later_years_leave_earlier_ones_alone():
    rng = np.random.default_rng(0)
    keys = pd.MultiIndex.from_product([list("abc"), range(30)], names=["zone", "age"])
    zones = keys.to_frame(False).assign(area="A", sex="all", year=2020)
    zones["population"] = rng.gamma(1, 30, len(zones))
    start = zones.groupby(["area", "sex", "age"], as_index=False)["population"].sum()
    areas = pd.concat(
        start.assign(year=year, population=start["population"] * rng.lognormal(0.1, spread, 30))
        for year, spread in ((2025, 0.05), (2060, 3))
    )
    short, long = (
        downscale(zones, areas[areas["year"] <= end]).query("year == 2025")["population"].tolist()
        for end in (2025, 2060)
    )
    assert short == pytest.approx(long, rel=1e-13)


@pytest.mark.parametrize(
    ("history", "said"),
    [
        (BEFORE.assign(year=2020), "no year before 2020"),
        (BEFORE.assign(zone=["x", "y"]), "None of the history's zones"),
        (BEFORE.assign(population=-3), "negative in a"),
        (BEFORE.drop(columns="year"), "no year column"),
    ],
)
def test_a_history_that_cannot_serve_is_refused(history, said):
    with pytest.raises(InputError, match=said):
        downscale(NOW, area({2030: 2200}), history=history)


def test_zones_that_a_history_lacks_are_named():
    with pytest.warns(InputWarning, match="The history lacks b"):
        assert grown(NOW, BEFORE[:1]) == pytest.approx([0.25, 0])


def test_a_backtest_may_start_late_and_scores_simple_scaling():
    zones = people(a={2010: 500, 2020: 1000, 2030: 1500}, b={2010: 1000, 2020: 1000, 2030: 1000})
    homes = rows("dwellings", a={2020: 400, 2030: 600}, b={2020: 300})
    error = backtest(zones, homes, start=2020).set_index(["sample", "method"])["mean_error"]["all"]
    assert error["constant shares"] == pytest.approx((100 / 6 + 25) / 2)
    assert error["scaled with homes"] == pytest.approx(0, abs=1e-6)
    assert error["life cycle"] < error["constant shares"] / 2
    with pytest.raises(InputError, match="Choose from 2010"):
        backtest(zones, start=2030)


def test_the_censuses_are_met_in_authorities_that_the_fit_did_not_see(data):
    half = Path(__file__).parents[2] / "benchmarks" / "zones_half.json"
    tables = censuses.msoas(Context(Path(), data.joinpath))
    held_out = tables.people["area"].isin(sorted(tables.people["area"].unique())[1::2])
    settings = ZoneSettings(**json.loads(half.read_text("utf-8"))["zones"])

    def scores(dwellings):
        table = backtest(
            tables.people[held_out], dwellings, history=tables.history, settings=settings
        )
        return table[table["sample"] == "all"].set_index("method")

    known = scores(tables.households)
    assert known["mean_error"]["life cycle and homes"] <= 2.15
    assert known["mean_error"]["life cycle"] < known["mean_error"]["constant shares"] - 0.25
    assert known["age_error"]["life cycle"] < known["age_error"]["constant shares"]
    meters = small_area_data.tidy(small_area_data.meters(data.joinpath), "dwellings")
    error = scores(meters)["mean_error"]
    assert error["life cycle and homes"] < error["scaled with homes"]
