"""Travel times: against drives between hospitals, and against commuting in two censuses."""

import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
from common import DATA, table
from scipy.spatial.distance import cdist

import simim
from geodata.errors import collect_warnings
from growthgrid.datasets.england.current import transport
from growthgrid.datasets.england.current.context import Current
from growthgrid.study.transport import Transport
from simim.network import centres
from simim.pairs import as_matrix
from simim.settings import OFF_NETWORK_SPEED, SLOW_ENDS

#: In km/h. They came with the roads, and were not fitted here.
SPEEDS = {"motorway": 105, "motorway_os": 105, "trunk": 75, "primary": 55, "slip": 50}
SPEEDS |= {"secondary": 45, "inferred": 45}
CONTEXT = Current(DATA, DATA.joinpath)


def roads() -> gpd.GeoDataFrame:
    lines = gpd.read_parquet(DATA / "networks/roads_gb.parquet")
    return lines.assign(speed=lines["kind"].map(SPEEDS))


def hospitals() -> tuple[gpd.GeoSeries, np.ndarray]:
    truth = pd.read_csv(DATA / "networks/inter_hospital_time_calibrated.csv", index_col=0)
    wanted = [("postcode", "in", list(truth.index))]
    found = pd.read_parquet(DATA / "homes/postcode_panel.parquet", filters=wanted)
    found = found.set_index("postcode").sort_index()
    points = gpd.GeoSeries.from_xy(found["x"], found["y"], crs=27700)
    return points, truth.loc[found.index, found.index].to_numpy()


def accuracy() -> None:
    points, truth = hospitals()
    even = np.arange(len(points)) % 2 == 0
    apart = ~np.eye(len(points), dtype=bool)
    choosing, held_out = (np.outer(half, half) & apart for half in (even, ~even))

    def errors(minutes: np.ndarray, pairs: np.ndarray) -> list[float]:
        parts = pairs, pairs & (truth < 90)
        return [np.median(np.abs(minutes[part] / truth[part] - 1)) for part in parts]

    def row(name: str, setting: str, minutes: np.ndarray) -> list[str]:
        figures = [*errors(minutes, apart), *errors(minutes, held_out)]
        return [name, setting, *(f"{error:.1%}" for error in figures)]

    def chosen(name: str, tried: dict[str, np.ndarray]) -> list[str]:
        best = min(tried, key=lambda setting: sum(errors(tried[setting], choosing)))
        return row(name, best, tried[best])

    def driven(lines: gpd.GeoDataFrame, speeds: list[float], ends: list[float]) -> dict:
        return {
            f"{speed:g} km/h, {slow:g} m": simim.travel_times(
                points, lines, off_network_speed=speed, slow_ends=slow
            ).to_numpy()
            for speed, slow in itertools.product(speeds, ends)
        }

    crow = cdist(centres(points), centres(points)) * 0.06
    straight = {
        f"{speed} km/h and {more} minutes": crow / speed + more
        for speed, more in itertools.product(range(50, 90), range(0, 40, 2))
    }
    main = driven(roads(), [25, OFF_NETWORK_SPEED, 35], [0, SLOW_ENDS, 500])
    motorways = transport.motorways(CONTEXT).assign(speed=transport.MOTORWAY_SPEED)
    sparse = driven(motorways, [40, 45, 50, 55, 60], [SLOW_ENDS])
    default = f"{OFF_NETWORK_SPEED:g} km/h, {SLOW_ENDS:g} m"
    in_new = f"{transport.OFF_MOTORWAY_SPEED:g} km/h, {SLOW_ENDS:g} m"
    rows = [
        chosen("Straight lines, chosen", straight),
        row("Main roads, the defaults", default, main[default]),
        chosen("Main roads, chosen", main),
        row("Motorways alone, as in `new`", in_new, sparse[in_new]),
        chosen("Motorways alone, chosen", sparse),
    ]
    print("## Travel times: accuracy\n")
    print(
        f"Median error against drive times between {len(points)} hospitals in England and Wales. "
        "Those are modelled too, from OpenStreetMap and calibrated to Google Maps, so the check is "
        "not fully independent. The main roads have only motorways in London, Hampshire and North "
        "Yorkshire. The speeds by class and the default speed off the network came from earlier "
        "work on these hospitals, and `slow_ends` was added after seeing their errors. In the rows "
        "marked chosen, the setting was picked on alternate hospitals; the last two columns score "
        "journeys among the others.\n"
    )
    header = ["Network", "Off it, and slow ends", "All", "Under 90 minutes"]
    table([*header, "Held out", "Held out, under 90"], rows)


def commuters() -> None:
    """The power of time with which commuting falls, and the 2011 census carried to 2021."""
    old = as_matrix(transport.commuters(CONTEXT), "flow")
    old = old.reindex(CONTEXT.areas, columns=CONTEXT.areas).fillna(0.0)
    middles = transport.centres(CONTEXT).set_index("place").loc[CONTEXT.areas]
    minutes = simim.travel_times(
        gpd.GeoSeries.from_xy(middles["easting"], middles["northing"], crs=27700),
        transport.motorways(CONTEXT).assign(speed=transport.MOTORWAY_SPEED),
        off_network_speed=transport.OFF_MOTORWAY_SPEED,
    )
    near = old.where(minutes < Transport().longest)
    fit = simim.fit(near, costs=minutes, model="doubly", decay="power")

    names = ["origin", "from", "destination", "to", "kind", "meaning", "flow"]
    later = pd.read_csv(DATA / "flows/ODWP01EW_LTLA.csv.gz", header=0, names=names, dtype=str)
    later = later[later["kind"] == "3"].astype({"flow": float})
    ends = [CONTEXT.area_of(later[end]).rename(end) for end in ("origin", "destination")]
    apart = ~np.eye(len(old), dtype=bool)
    new = later["flow"].groupby(ends).sum().unstack().reindex_like(old).fillna(0.0) * apart
    seeds = {"The 2011 census, as in a study": old, "The fitted decay alone": fit.fitted}
    rows = []
    for name, seed in seeds.items():
        flows = simim.commuting(seed.fillna(0.0) * apart, new.sum(axis="columns"), new.sum())
        rows.append([name, f"{simim.common_part(new, flows):.3f}"])
    print("## Commuting\n")
    print(
        "In the 2011 census, commuting between England's councils falls with the drive time of "
        f"`growthgrid new` to the power {fit.coefficients['decay']:.2f} (doubly constrained, under "
        f"{Transport().longest:g} minutes). Below, each pattern is fitted to the councils' totals "
        "of commuters in and out in the 2021 census, which was taken in a lockdown.\n"
    )
    table(["Pattern", "Common part of the flows of 2021"], rows)


if __name__ == "__main__":
    with collect_warnings():
        accuracy()
        commuters()
