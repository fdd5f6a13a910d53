"""The invented tables: people, homes, jobs, moves, sites and a small census."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from growthgrid.datasets.demo.history import AGES, SEXES, YEARS, invent_history
from growthgrid.datasets.demo.landscape import metres
from growthgrid.datasets.demo.places import BEYOND

HEADSHIP = {"16-19": 0.03, "20-24": 0.2, "25-34": 0.44, "35-49": 0.54, "50-64": 0.58}
HEADSHIP |= {"65-79": 0.64, "80+": 0.72}
ACTIVITY = {"16-19": 0.42, "20-24": 0.72, "25-49": 0.88, "50-64": 0.75, "65-74": 0.17, "75+": 0.02}
#: For each area in turn: jobs for each resident, and homes planned a year for each 1,000 there.
JOBS, BUILDING = (0.68, 0.34, 0.45, 0.38, 0.5, 0.41), (6, 6, 9, 9, 8, 9)
SITES = {
    "Averbury Gasworks": (12.6, 15.6, 600, 2027, 2032, 90),
    "Tarnwick East": (22.05, 24.6, 1500, 2028, 2040, 32),
    "Kelmouth North": (36.8, 12.7, 2000, 2029, 2044, 35),
}
#: Shares of households in a rural zone and in a crowded one.
HOUSEHOLDS = {
    ("one_person", "1"): (25, 36),
    ("couple_no_children", "2"): (34, 21),
    ("couple_with_children", "3"): (10, 8),
    ("couple_with_children", "4"): (13, 9),
    ("couple_with_children", "5+"): (5, 4),
    ("lone_parent", "2"): (4, 6),
    ("lone_parent", "3"): (4, 5),
    ("other", "2"): (2, 4),
    ("other", "3"): (2, 4),
    ("other", "4"): (1, 3),
}
TENURES = {"owned": (76, 48), "social_rented": (11, 23), "private_rented": (13, 29)}
DWELLINGS = {"detached": (45, 8), "semi_detached": (32, 27), "terraced": (17, 35), "flat": (6, 30)}
BIRTHPLACES = {"at_home": (94, 76), "abroad": (6, 24)}


def invent_tables(
    zones: GeoDataFrame, centres: GeoDataFrame, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """Every table of the study, by file stem."""
    sizes = zones.groupby("area")["people"].sum()
    population, components, latest = invent_history(sizes, rng)
    people = _into_zones(latest, zones, rng)
    heads = people.sum(axis=1) @ _by_age(HEADSHIP)
    zones = zones.assign(people=people.sum(axis=(1, 2)), households=heads.round().astype(int))
    zones["dwellings"] = (zones["households"] * rng.uniform(1.02, 1.05, len(zones))).astype(int)
    areas = zones.groupby("area")[["people", "households", "dwellings"]].sum()
    areas["jobs"] = (areas["people"] * np.array(JOBS)).round(-2).astype(int)
    factors = areas[["dwellings", "jobs"]].rename(columns={"dwellings": "homes"})
    for code, (_, homes, jobs) in BEYOND.items():
        factors.loc[code] = homes, jobs
    planned = (areas["dwellings"] * np.array(BUILDING) / 1000).round(-1).astype(int).rename("homes")
    return {
        "population": population,
        "components": components,
        "flows": _flows(centres, factors, components, rng),
        "areas": areas[["households", "dwellings", "jobs"]].reset_index(),
        "factors": factors.reset_index(),
        "homes": pd.merge(
            planned.reset_index(), pd.Series(range(2026, 2051), name="year"), "cross"
        ),
        "headship": pd.DataFrame(HEADSHIP.items(), columns=["age", "rate"]),
        "activity": pd.DataFrame(ACTIVITY.items(), columns=["age", "rate"]),
        "zone_population": _in_bands(people, zones),
        "zone_dwellings": zones.assign(year=YEARS[-1])[["zone", "year", "dwellings"]],
        "sites": pd.DataFrame(
            [(name, *metres(site[:2]).round(), *site[2:]) for name, site in SITES.items()],
            columns=["site", "easting", "northing", "dwellings", "start", "end", "density"],
        ),
        "census_birthplace": _census(zones, "people", ["birthplace"], BIRTHPLACES, rng),
        "census_households": _census(zones, "households", ["composition", "size"], HOUSEHOLDS, rng),
        "census_tenure": _census(zones, "households", ["tenure"], TENURES, rng),
        "census_dwelling_type": _census(zones, "households", ["dwelling_type"], DWELLINGS, rng),
    }


def _by_age(rates: dict[str, float]) -> NDArray[Any]:
    firsts = [int(band[:2]) for band in rates]
    return np.array([0, *rates.values()])[np.searchsorted(firsts, AGES, side="right")]


def _into_zones(people: NDArray[Any], zones: GeoDataFrame, rng: np.random.Generator) -> Any:
    """Deal each area's people out to its zones, young adults more to the crowded ones."""
    youth = np.exp(-(((AGES - 25) / 9) ** 2)) - 0.4 * (AGES > 60)
    weights = zones["people"].to_numpy() * np.exp(np.outer(youth, zones["crowding"]))
    result = np.zeros((len(zones), 2, len(AGES)), int)
    for area, members in zip(people, zones.groupby("area").indices.values(), strict=True):
        shares = weights[:, members] / weights[:, members].sum(axis=1, keepdims=True)
        result[members] = rng.multinomial(area, shares).transpose(2, 0, 1)
    return result


def _in_bands(people: NDArray[Any], zones: GeoDataFrame) -> pd.DataFrame:
    bands = [*(f"{first}-{first + 4}" for first in range(0, 90, 5)), "90+"]
    index = pd.MultiIndex.from_product([zones["zone"], SEXES, bands], names=["zone", "sex", "age"])
    counts = np.add.reduceat(people, AGES[::5], axis=2).ravel()
    table = pd.DataFrame({"year": YEARS[-1], "population": counts}, index).reset_index()
    table = table.merge(zones[["zone", "area"]])
    return table[["zone", "area", "year", "sex", "age", "population"]]


def _flows(
    centres: GeoDataFrame, factors: pd.DataFrame, components: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """The last year's moves, drawn to homes and to jobs within reach, and deterred by distance."""
    points = centres.get_coordinates().to_numpy() / 1000
    kilometres = np.linalg.norm(points[:, None] - points, axis=2)
    reach = np.exp(-kilometres / 20) @ factors["jobs"].to_numpy()
    np.fill_diagonal(kilometres, np.inf)
    pull = factors["homes"].to_numpy() ** 0.9 * reach**0.4 * kilometres**-1.5
    pull *= rng.lognormal(0, 0.05, pull.shape)
    latest = components[components["year"] == YEARS[-1]]
    inside = len(latest)
    moves = pull / pull.sum(axis=1, keepdims=True)
    moves[:inside] *= latest[["internal_out"]].to_numpy()
    from_beyond = latest["internal_in"].sum() - moves[:inside, :inside].sum()
    moves[inside:] *= from_beyond / moves[inside:, :inside].sum()
    pairs = pd.MultiIndex.from_product([factors.index] * 2, names=["origin", "destination"])
    table = pd.DataFrame({"flow": rng.poisson(moves).ravel()}, pairs)
    return table[pull.ravel() > 0].reset_index()


def _census(
    zones: GeoDataFrame, total: str, names: list[str], mix: dict[Any, Any], rng: np.random.Generator
) -> pd.DataFrame:
    rural, crowded = np.array(list(mix.values())).T
    shares = rural + np.outer(zones["crowding"], crowded - rural)
    counts = rng.multinomial(zones[total], shares / shares.sum(axis=1, keepdims=True))
    table = zones[["zone"]].merge(pd.DataFrame(list(mix), columns=names), how="cross")
    return table.assign(count=counts.ravel())
