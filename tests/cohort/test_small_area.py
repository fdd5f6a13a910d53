import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cohort.small_area import ZoneSettings, backtest, downscale
from geodata.errors import InputError, InputWarning

SHARES = ZoneSettings(method="shares")
FLAT = np.full((2, 91), 10.0)


def tidy(people, place, **keys):
    cells = pd.MultiIndex.from_product([["female", "male"], range(91)], names=["sex", "age"])
    parts = [
        cells.to_frame(index=False).assign(**{place: name}, **keys, population=np.ravel(values))
        for name, values in people.items()
    ]
    return pd.concat(parts, ignore_index=True)


def zones_of(**people):
    return tidy(people, "zone", area="A", year=2020)


def area_of(people):
    return tidy(people, "year", area="A")


def stock(**by_zone):
    rows = [(zone, year, n) for zone, years in by_zone.items() for year, n in years.items()]
    return pd.DataFrame(rows, columns=["zone", "year", "dwellings"])


def in_bands(table, width, top=85):
    first = np.minimum(table["age"] // width * width, top)
    label = (first.astype(str) + "-" + (first + width - 1).astype(str)).mask(
        first == top, f"{top}+"
    )
    keys = list(table.columns.drop("population"))
    return table.assign(age=label).groupby(keys, as_index=False)["population"].sum()


def totals(table, year):
    return table[table["year"] == year].groupby("zone")["population"].sum()


def ages(table, zone, year):
    return table.query("zone == @zone and year == @year").groupby("age")["population"].sum()


def by_cell(table):
    return table.groupby(["area", "year", "sex", "age"])["population"].sum().to_numpy()


def campus():
    people = FLAT / 10
    people[:, 18:23] = 150
    return people


@pytest.mark.filterwarnings("ignore:In 2020, the zones' people are far from")
@given(st.integers(0, 10**6), st.sampled_from([None, 5, 17]), st.sampled_from(["homes", "shares"]))
def test_zones_sum_to_their_area_whatever_the_seed(seed, width, method):
    rng = np.random.default_rng(seed)
    zones = zones_of(**{name: rng.poisson(rng.choice([0, 0.2, 30]), (2, 91)) for name in "abc"})
    areas = area_of({year: rng.poisson(40, (2, 91)) * rng.random() for year in (2020, 2021, 2060)})
    homes = stock(
        **{name: {2020: rng.integers(3) * 400, 2040: rng.integers(3) * 900} for name in "abc"}
    )
    zones = in_bands(zones, width) if width else zones
    result = downscale(zones, areas, homes, settings=ZoneSettings(method=method))
    assert (result["population"] >= 0).all()
    assert by_cell(result) == pytest.approx(by_cell(areas))


def test_the_base_year_comes_back_unchanged():
    zones = zones_of(a=campus(), b=FLAT)
    result = downscale(zones, area_of({2020: campus() + FLAT}))
    assert result["population"].to_numpy() == pytest.approx(zones["population"].to_numpy())


def test_constant_shares_hold_as_the_area_ages():
    older = (campus() + FLAT) * np.linspace(0.8, 2, 91)
    result = downscale(zones_of(a=campus(), b=FLAT), area_of({2040: older}), settings=SHARES)
    share = campus().sum() / (campus() + FLAT).sum()
    assert totals(result, 2040)["a"] == pytest.approx(share * older.sum())


def test_new_homes_bring_the_stated_number_of_people():
    homes = stock(a={2020: 100, 2021: 200}, b={2020: 100})
    settings = ZoneSettings(new_occupancy=0.5)
    result = downscale(
        zones_of(a=FLAT, b=FLAT), area_of({2021: FLAT * 2.5}), homes, settings=settings
    )
    assert totals(result, 2021).tolist() == pytest.approx([1.5 * 1820, 1820])


def test_a_new_town_grows_twentyfold_and_starts_young():
    homes = stock(town={2020: 750, 2025: 750, 2045: 15_000}, old={2020: 30_000})
    areas = area_of({2030: FLAT * 45, 2070: FLAT * 60})
    result = downscale(zones_of(town=FLAT, old=FLAT * 40), areas, homes)
    assert totals(result, 2070)["town"] / FLAT.sum() == pytest.approx(20, rel=0.02)
    mean_age = lambda zone, year: np.average(range(91), weights=ages(result, zone, year))  # noqa: E731
    assert mean_age("town", 2030) < mean_age("old", 2030) - 8
    assert mean_age("town", 2070) > mean_age("old", 2070) - 2


def test_an_empty_zone_stays_empty_until_it_has_homes():
    homes = stock(a={2020: 0, 2025: 0, 2030: 100}, b={2020: 800})
    result = downscale(zones_of(a=FLAT * 0, b=FLAT), area_of({2025: FLAT, 2030: FLAT}), homes)
    assert totals(result, 2025)["a"] == 0
    assert 100 < totals(result, 2030)["a"] < 230


def test_a_zone_whose_homes_are_all_cleared_empties():
    homes = stock(a={2020: 800, 2030: 0}, b={2020: 800})
    result = downscale(zones_of(a=FLAT, b=FLAT), area_of({2030: FLAT}), homes)
    assert totals(result, 2030).tolist() == pytest.approx([0, 1820])


def test_the_middle_aged_age_in_place_and_students_do_not():
    estate = FLAT.copy()
    estate[:, 50:55] = 60
    zones = zones_of(campus=campus(), estate=estate, rest=FLAT * 20)
    result = downscale(zones, area_of({2030: campus() + estate + FLAT * 20}))
    assert ages(result, "estate", 2030)[62] > 2 * ages(result, "estate", 2030)[72]
    assert ages(result, "campus", 2030)[20] > 15 * ages(result, "campus", 2030)[30]


def test_special_zones_keep_their_shape_exactly():
    areas = area_of({2050: (campus() + FLAT) * np.linspace(1, 3, 91)})
    result = downscale(zones_of(a=campus(), b=FLAT), areas, settings=ZoneSettings(special=["a"]))
    assert ages(result, "a", 2050).to_numpy() == pytest.approx(campus().sum(0))


def test_communal_residents_are_a_number_when_young_and_a_share_when_old():
    zones = zones_of(a=FLAT, b=FLAT)
    result = downscale(zones, area_of({2030: FLAT * 6}), communal=zones.query("zone == 'a'"))
    assert ages(result, "a", 2030)[[20, 80]].tolist() == pytest.approx([20, 60])


def test_bands_are_split_towards_their_neighbours():
    areas = area_of({2020: campus() + FLAT * 20})
    result = downscale(in_bands(zones_of(a=campus(), b=FLAT * 20), 5), areas)
    assert ages(result, "a", 2020)[19] > 5 * ages(result, "a", 2020)[15]
    assert ages(result, "a", 2020).loc[15:19].sum() == pytest.approx(campus()[:, 15:20].sum())


def test_areas_in_bands_give_zones_in_those_bands():
    areas = in_bands(area_of({2030: FLAT * 3}), 10, top=70)
    result = downscale(zones_of(a=campus(), b=FLAT), areas)
    assert result["age"].unique().tolist()[-2:] == ["60-69", "70+"]
    assert by_cell(result) == pytest.approx(by_cell(areas))


def test_whole_numbers_keep_both_margins():
    rng = np.random.default_rng(2)
    zones = zones_of(**{name: rng.poisson(3, (2, 91)) for name in "abcde"})
    areas = area_of({2030: rng.poisson(17, (2, 91))})
    whole = downscale(zones, areas, settings=ZoneSettings(whole_numbers=True))
    exact = downscale(zones, areas)
    assert whole["population"].dtype == np.int64
    assert by_cell(whole).tolist() == by_cell(areas).tolist()
    assert (totals(whole, 2030) - totals(exact, 2030)).abs().max() < 1


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda z: z.assign(area="B"), "areas that the area population lacks: B"),
        (lambda z: z.assign(area=np.where(z["age"] > 5, "A", "B")), "more than one area: a"),
        (lambda z: z.assign(age=z["age"].astype(str).replace("0", "0-4")), "0-4 and 1 overlap"),
        (lambda z: z.assign(population=-1), "negative"),
        (lambda z: z.drop(columns="area"), "no area column"),
    ],
)
def test_bad_zones_are_refused(spoil, said):
    with pytest.raises(InputError, match=said):
        downscale(spoil(zones_of(a=FLAT)), area_of({2030: FLAT}))


def test_zones_without_dwellings_are_named():
    with pytest.warns(InputWarning, match="No dwellings are given for b"):
        result = downscale(zones_of(a=FLAT, b=FLAT), area_of({2030: FLAT}), stock(a={2020: 9}))
    assert totals(result, 2030).tolist() == pytest.approx([910, 910])


def test_the_backtest_scores_a_known_miss():
    later = zones_of(a=FLAT * 1.25, b=FLAT * 0.75).assign(year=2028)
    scores = backtest(pd.concat([zones_of(a=FLAT, b=FLAT), later])).set_index(["method", "sample"])
    row = scores.loc["constant shares", "all"]
    assert [row["mean_error"], row["age_error"]] == pytest.approx([(20 + 100 / 3) / 2] * 2)


@pytest.mark.parametrize(
    ("kept", "said"),
    [("age != 20", "has a row for the ages 20"), ("sex == 'male'", "have only males")],
)
def test_an_age_or_a_sex_missing_everywhere_is_refused(kept, said):
    zones, areas = zones_of(a=FLAT, b=FLAT), area_of({2030: 2 * FLAT})
    for tables in ((zones.query(kept), areas), (zones, areas.query(kept))):
        with pytest.raises(InputError, match=said):
            downscale(*tables)


def test_a_missing_row_is_nobody_with_a_warning():
    zones = zones_of(a=FLAT, b=FLAT).query("zone == 'a' or age != 20")
    with pytest.warns(InputWarning, match="taken as zero, for the zone b in 2020"):
        table = downscale(zones, area_of({2020: 2 * FLAT}), settings=SHARES)
    assert table.query("zone == 'b' and age == 20")["population"].tolist() == [0, 0]


def test_zones_far_short_of_their_area_are_pointed_out():
    with pytest.warns(InputWarning, match=r"A \(3,640 against 9,100\).*no zone is missing"):
        downscale(zones_of(a=FLAT, b=FLAT), area_of({2021: 5 * FLAT}))


def test_a_backtest_of_nobody_is_refused():
    zones = zones_of(a=FLAT, b=FLAT)
    with pytest.raises(InputError, match="Nobody lives in any zone in 2028"):
        backtest(pd.concat([zones, zones.assign(year=2028, population=0)]))
