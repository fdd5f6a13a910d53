"""Gravity models out of time: the fit to 2011 against the moves in the 2021 census."""

import geopandas as gpd
import numpy as np
import pandas as pd
from common import DATA, table

import simim
from geodata.errors import collect_warnings
from geodata.vectors import read_polygons
from growthgrid.datasets.england import boundaries, migration
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current import economy, homes
from simim.costs import crowding_term
from simim.pairs import as_matrix

CONTEXT = Context(DATA, DATA.joinpath)
#: In kilometres, as `migration.commute` is by default.
COMMUTE = 20.0
#: Building is the mean of so many years up to the census.
RECENT = 3


def censuses(people: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Moves between the councils that the 2011 census did not join to another."""
    names = ["origin", "from", "destination", "to", "flow"]
    later = pd.read_csv(DATA / "flows/ODMG01EW_LTLA.csv.gz", header=0, names=names, dtype=str)
    later = later.assign(
        origin=CONTEXT.area_of(later["origin"]),
        destination=CONTEXT.area_of(later["destination"]),
        flow=later["flow"].astype(float),
    )
    later = later.groupby(["origin", "destination"], as_index=False)["flow"].sum()
    areas = people.index.difference([*migration.COUNTED_IN, *migration.COUNTED_IN.values()])
    old, new = (
        as_matrix(flows, "flow").reindex(areas, columns=areas).fillna(0.0)
        for flows in (migration.census_moves(CONTEXT, people)[0], later)
    )
    apart = ~np.eye(len(areas), dtype=bool)
    return old * apart, new * apart


def fit_of_2011(flows: pd.DataFrame, factors: pd.DataFrame) -> simim.Fit:
    """The model of a study from `growthgrid new`."""
    zones = read_polygons(DATA / f"{boundaries.MSOAS}.shp", "zone", crs=boundaries.CRS)
    zones = zones[["zone", "geometry"]].merge(CONTEXT.all_zones, on="zone")
    weighed = zones.centroid.get_coordinates().mul(zones.area, axis="index").assign(n=zones.area)
    sums = weighed.groupby(zones["area"]).sum().loc[flows.index]
    middles = gpd.GeoSeries.from_xy(sums.x / sums.n, sums.y / sums.n, crs=boundaries.CRS)
    costs = simim.distances(middles)
    jobs, rivals = (simim.accessibility(factors[n], costs, COMMUTE) for n in ("jobs", "homes"))
    return simim.fit(
        flows,
        costs=costs,
        factors=factors.assign(jobs_in_reach_per_home=jobs / rivals),
        pair_terms={"crowding": crowding_term(factors["homes"], costs, COMMUTE)},
        model="production",
        attractors=["homes", "jobs_in_reach_per_home"],
    )


def main() -> None:
    factors = economy.all_factors(CONTEXT).query("year == 2011").set_index("area")
    old, new = censuses(factors["population"])
    fit = fit_of_2011(old, factors.loc[old.index, ["homes", "jobs"]])
    stock = homes.stock(CONTEXT).loc[old.index].rename(columns=int)
    building = {y: 100 * np.log(stock[y] / stock[y - RECENT]) / RECENT for y in (2011, 2021)}
    changes = pd.DataFrame(
        {"stock": np.log(stock[2021] / stock[2011]), "building": building[2021] - building[2011]}
    )

    def sent(flows: pd.DataFrame) -> pd.DataFrame:
        return flows.mul(new.sum(axis="columns") / flows.sum(axis="columns"), axis="index")

    surprise = np.log(new.sum() / sent(old).sum())

    def regress(terms: list[str], rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = changes[terms].assign(one=1.0).to_numpy()[rows], surprise.to_numpy()[rows]
        slopes, (squares,), *_ = np.linalg.lstsq(x, y, rcond=None)
        variance = squares / (len(y) - x.shape[1]) * np.diag(np.linalg.inv(x.T @ x))
        return slopes[:-1], np.sqrt(variance[:-1])

    def crossed(terms: list[str]) -> pd.DataFrame:
        even, pull = np.arange(len(old)) % 2 == 0, np.zeros(len(old))
        for half in (even, ~even):
            centred = changes[terms] - changes[terms].mean()
            pull[half] = (centred.to_numpy() @ regress(terms, ~half)[0])[half]
        return old * np.exp(pull)

    grown = np.exp(fit.coefficients["homes"] * changes["stock"])
    fitted = fit.fitted.fillna(0.0) * ~np.eye(len(old), dtype=bool)
    tried = {
        "The fitted model alone, with the homes of 2021": fitted * grown,
        "The flows of 2011, unchanged": old,
        "Those flows times the model's response to the homes of 2021, as in a study": old * grown,
        "Those flows, with a slope on the stock's growth": crossed(["stock"]),
        "Those flows, with a slope on the change in building": crossed(["building"]),
        "Those flows, with both slopes": crossed(["stock", "building"]),
    }
    rows = [
        [
            name,
            f"{simim.common_part(new, sent(flows)):.3f}",
            f"{(sent(flows).sum() / new.sum() - 1).abs().mean():.1%}",
        ]
        for name, flows in tried.items()
    ]
    (by_stock, by_building), (stock_error, building_error) = regress(
        ["stock", "building"], np.ones(len(old), bool)
    )
    print("## Gravity models: from 2011 to 2021\n")
    print(
        f"Moves between {len(old)} English councils in the 2021 census, predicted from those of "
        "2011 with each origin's total known. The model is that of `growthgrid new`. Slopes are "
        "fitted to the change in inflows on alternate councils, and scored on the others. The 2021 "
        "census fell in the pandemic, when many left the cities.\n"
    )
    table(["Prediction", "Common part of flows", "Mean error of inflows"], rows)
    print(
        f"Across places in 2011, inflows have an elasticity of {fit.coefficients['homes']:.2f} to "
        f"the stock of homes. Over time it is {by_stock:.2f} (standard error {stock_error:.2f}), "
        f"and they rise by {by_building:.1%} ({building_error:.1%}) for each further 1% of the "
        f"stock built a year, over the {RECENT} years to the census.\n"
    )


if __name__ == "__main__":
    with collect_warnings():
        main()
