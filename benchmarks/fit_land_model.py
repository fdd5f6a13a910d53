"""Refit the land model that `growthgrid new` ships, and the one that the back-test scores.

The first is fitted on all England. The second is fitted on alternate authorities, on which the
drivers, their reaches and the points of their curves were also chosen.
"""

import england_cells as england
import numpy as np
import pandas as pd
from common import ROOT
from scipy.optimize import minimize
from scipy.special import expit

from udm import curves
from udm.ground import Ground
from udm.infill import USUAL_DENSITY, InfillCurve

SHIPPED = ROOT / "growthgrid/datasets/england/land_model.csv"
HALF = ROOT / "benchmarks/land_model_half.csv"

#: The points of each curve, by its driver and reach in metres.
POINTS = {
    ("built", 500): [0, 0.02, 0.1, 0.25, 0.5, 0.7],
    ("built", 1000): [0, 0.02, 0.08, 0.2, 0.4, 0.7],
    ("built", 3000): [0, 0.02, 0.08, 0.2, 0.4, 0.7],
    ("people", 400): [0, 1, 4, 12, 40],
    ("crowding", 1000): [0, 10, 20, 30, 45, 80],
    ("crowding", 3000): [0, 10, 20, 30, 45, 80],
    ("protected", 500): [0, 0.05, 0.2, 0.5],
    ("station", 0): [0, 500, 1500],
}
RECENT = {
    "plain": {},
    "by_zone": {("recent", 500): [0, 0.02, 0.05, 0.15, 0.4, 1], ("recent", 3000): [0, 0.05, 0.4]},
    "by_point": {
        ("recent", 300): [0, 0.05, 0.15, 0.5, 1.5, 4],
        ("recent", 1000): [0, 0.02, 0.15, 0.5, 1.5],
        ("recent", 3000): [0, 0.05, 0.4],
    },
}
DENSITY_POINTS = [10, 20, 30, 50]
#: The share of the cells that stayed open that is sampled, beside built land and away from it.
SAMPLED = 0.1, 0.02


def fit(period: england.Period, ground: Ground, areas: np.ndarray) -> pd.Series:
    """The factors of one variant, by driver, reach and value, from some authorities."""
    zones = england.zones()
    area, postcodes = zones.pack(england.area()), zones.pack(period.postcodes)
    became = postcodes > 0
    share = np.where(became, 1, np.where(ground.measure("built", 500) > 0.01, *SAMPLED))
    sampled = np.random.default_rng(0).random(share.size) < share
    rows = np.flatnonzero(sampled & ~zones.pack(period.built) & np.isin(area, areas))

    points = POINTS | RECENT[period.variant]
    measures = {key: ground.measure(*key)[rows] for key in points}
    for name, layer in england.constraints().items():
        points[name, 0], measures[name, 0] = [0, 1], zones.pack(layer)[rows]
    exposure = period.years / curves.YEARS / share[rows]
    base, factors = curves.fit_curves(points, measures, became[rows] * 1.0, exposure, area[rows])

    new = rows[became[rows]]
    key, homes = (curves.DENSITY, 0), postcodes[new] * float(england.HOMES_PER_POSTCODE)
    standing = england.authorities()["density"].to_numpy()[area[new]]
    ones = np.ones(new.size)
    least, more = curves.fit_curves({key: DENSITY_POINTS}, {key: standing}, homes, ones, ones)
    points[key], factors[key] = DENSITY_POINTS, least * more[key]

    fitted = {(curves.BASE, 0, 0): base}
    for key, values in points.items():
        pairs = list(zip(values, factors[key], strict=True))
        # A constraint has one row: the factor on the land that it covers.
        fitted |= {(*key, at): by for at, by in pairs[key[0] in england.CONSTRAINTS :]}
    return pd.Series(fitted)


def fit_infill(areas: np.ndarray) -> InfillCurve:
    """A logistic curve through the shares of some authorities' new postcodes on built land."""
    rows = england.authorities().iloc[areas].query(f"postcodes >= {england.FEW}")
    terms = np.log([rows["built"] / (rows["free"] + 1), rows["density"] / USUAL_DENSITY])

    def misfit(fitted: np.ndarray) -> float:
        logit = fitted[0] + fitted[1:] @ terms
        return (np.logaddexp(0, logit) - rows["infill"].to_numpy() * logit).sum()

    level, scarcity, density = minimize(misfit, np.zeros(3)).x
    return InfillCurve(usual=expit(level), scarcity=scarcity, density=density)


def main() -> None:
    """Write both tables, and print the infill curve."""
    every = np.arange(len(england.CONTEXT.areas))
    columns: dict = {SHIPPED: {}, HALF: {}}
    for period in england.PERIODS:
        ground = period.ground()
        for path, areas in (SHIPPED, every), (HALF, every[::2]):
            columns[path][period.variant] = fit(period, ground, areas)
    for path, variants in columns.items():
        table = pd.concat(variants, axis=1).rename_axis(["driver", "reach", "value"])
        # The longest period says most about density, which does not hang on recent building.
        density = table.index.get_level_values("driver") == curves.DENSITY
        table.loc[density] = table.loc[density, ["plain"] * 3].to_numpy()
        table = table.map(lambda factor: float(f"{factor:.3g}")).reset_index()
        order = pd.factorize(table["driver"])[0]
        table = table.iloc[np.lexsort((table["value"], table["reach"], order))]
        table.to_csv(path, index=False, float_format="%.4g", lineterminator="\n")
        print(f"Wrote {path.relative_to(ROOT)}")
    infill = fit_infill(every)
    print(
        f"The defaults in udm/infill.py should be: usual = {infill.usual:.2f}, "
        f"scarcity = {infill.scarcity:.2f}, density = {infill.density:.1f}"
    )


if __name__ == "__main__":
    main()
