"""The land model's back-test on England: cells, their chances, infill and density."""

import json
from dataclasses import dataclass
from itertools import pairwise

import england_cells as england
import numpy as np
import pandas as pd
from common import ROOT, table
from fit_land_model import HALF, fit_infill

import udm
from cohort.small_area import ZoneSettings
from cohort.small_area.base import base_zones
from cohort.small_area.spreading import Nesting, spread_homes
from growthgrid.datasets.england.land import without_constraints
from growthgrid.study.land_model import IN_STEP
from udm.allocation import builder_for
from udm.chances import Chances
from udm.curves import YEARS, Curves
from udm.demand import site_rows
from udm.scores import against_points
from udm.supply import Supply

KNOWN = {"plain": "none", "by_zone": "by LSOA", "by_point": "as points"}
#: The classes of chance over the period.
CLASSES = [0, 0.001, 0.003, 0.01, 0.03, 0.1, 1]
_ZONES = json.loads((ROOT / "benchmarks/zones_half.json").read_text("utf-8"))["zones"]
#: How zones share homes, as fitted on the same half. Their ages and past growth are not used.
SHARING = {key: _ZONES[key] for key in _ZONES if key.endswith("_weight")} | {"renewal": {}}


@dataclass(frozen=True)
class FixedInfill:
    """An estimate that stays as it was at the start, so that the cells built are known."""

    shares: np.ndarray

    def share(self, free_cells: np.ndarray) -> np.ndarray:
        """The share of each zone's area."""
        return self.shares

    def most(self, free_cells: np.ndarray) -> np.ndarray:
        """No limit that could be reached."""
        return np.full(free_cells.size, 1e9)


def landscape(period: england.Period) -> udm.Landscape:
    """England at a start, with the half-fitted model and the constraints of a `new` study."""
    rows = pd.read_csv(HALF)
    rates = Curves.of(without_constraints(rows), period.variant).rates(period.ground())
    soft = 1 - rows.loc[rows["driver"] == england.SOFT, period.variant].item()
    layers = {
        "built": udm.Constraint(period.built, built=True),
        "closed": udm.Constraint(england.closed()),
        "soft": udm.Constraint(england.constraints()[england.SOFT], penalty=soft),
    }
    return udm.Landscape(
        england.zones(), {}, layers, area_of=england.area_of(), density=1, chances=Chances(rates)
    )


def built_on(
    land: udm.Landscape, cells: np.ndarray, period: england.Period, by_lot: bool = False
) -> np.ndarray:
    """Each authority's `cells`, built year by year as in a study.

    Its homes are as many as take those cells at its estimated share of infill.
    """
    area_of = england.area_of().astype(str)
    years, codes = np.arange(period.start, 2021), pd.Index(area_of.unique())
    people = area_of.rename("area").reset_index().assign(year=years[0], sex="all", age="0+")
    base = base_zones(people.assign(population=1.0), years[0], codes, np.ones((len(codes), 2, 3)))
    nest, start = Nesting(base), 1.0 + england.zones().total(england.counts("people2011"))
    facts = (england.authorities()[name].to_numpy() for name in ("free", "built", "density"))
    share = np.minimum(fit_infill(np.arange(0, len(cells), 2)).share(*facts), 0.99)
    homes = (cells / (1 - share))[nest.areas.astype(int)]
    totals = nest.sum(start) + np.outer(np.linspace(0, 1, len(years)), homes)
    rules = udm.Rules(
        demand="dwellings", **{k: v for k, v in IN_STEP.items() if k != "selectivity"}
    )
    builder = builder_for(
        land, rules, years, start, site_rows(None), None, 0, None, IN_STEP["selectivity"], by_lot
    )
    supply = Supply(builder, np.ones(start.size), FixedInfill(share[england.area_of()]))
    known = np.zeros((len(years), len(start)))
    assert base.codes.equals(land.zones.codes)
    spread_homes(base, start, known, totals, supply, ZoneSettings(**SHARING))
    new = np.zeros(england.GRID.shape, bool)
    new.ravel()[builder.ledger().cells] = True
    return new


def squares(cells: np.ndarray) -> int:
    """The number of 1 km squares that hold any of the cells."""
    row, column = np.nonzero(cells)
    return np.unique(row // 10 * cells.shape[1] + column // 10).size


def backtest(period: england.Period) -> tuple[list[str], list[str]]:
    """A period's row of scores, and its column of the calibration table."""
    land, area = landscape(period), england.area()
    area = np.where((area >= 0) & (area % 2 == 1), area, -1)
    observed = (period.postcodes > 0) & ~period.built & (area >= 0)
    cells = england.by_area(observed)
    new, blocked = built_on(land, cells, period), land.blocked(period.start)
    points = england.GRID.centre_of(*np.nonzero(observed))
    model, rival = against_points(new, period.built, blocked, area, england.GRID, *points).iloc
    row = [
        f"{period.start}-2020",
        KNOWN[period.variant],
        f"{model.figure_of_merit:.3f}",
        f"{rival.figure_of_merit:.4f}",
        f"**{model.figure_of_merit / rival.figure_of_merit:.2f}**",
        f"**{model.common_share:.3f}**",
        f"{rival.common_share:.3f}",
        f"{squares(new):,} ({squares(observed):,})",
    ]
    free = (area >= 0) & ~blocked
    chance = 1 - (1 - land.suitability(period.start)[free].astype(float)) ** (period.years / YEARS)
    drawn = built_on(land, cells, period, by_lot=True)[free]
    kind = np.digitize(chance, CLASSES[1:-1])
    sizes = np.bincount(kind, minlength=len(CLASSES) - 1)
    means = [np.bincount(kind, each, sizes.size) for each in (chance, drawn, observed[free])]
    column = [
        " / ".join(f"{100 * sums[at] / size:.2f}" for sums in means) if size >= 100 else ""
        for at, size in enumerate(sizes)
    ]
    return row, [*column, f"{(observed & blocked).sum() / observed.sum():.0%} of real building"]


def infill_and_density() -> None:
    """Print the errors of the estimates for whole authorities."""
    every = england.authorities()
    fitted_on = every.iloc[::2].query(f"postcodes >= {england.FEW}")
    held = every.iloc[1::2].query(f"postcodes >= {england.FEW}")
    curve = fit_infill(np.arange(0, len(every), 2))
    share = curve.share(*(held[name].to_numpy() for name in ("free", "built", "density")))
    errors = [
        abs(each - held["infill"]).mean() for each in (share, fitted_on["infill"].mean(), 0.3)
    ]
    rate = every.eval("postcodes * infill / homes") * england.HOMES_PER_POSTCODE
    rate /= england.PERIODS[0].years
    print(
        f"**Infill** ran from {every['infill'].quantile(0.1):.0%} to "
        f"{every['infill'].quantile(0.9):.0%} of new postcodes between the deciles of authorities. "
        f"The estimate misses a held-out authority by **{100 * errors[0]:.0f} points** on average, "
        f"against {100 * errors[1]:.0f} for the mean share and {100 * errors[2]:.0f} for 30%. "
        f"In {(rate > curve.most).sum()} of the {len(rate)}, a year's infill was over the default "
        f"ceiling of {curve.most:.1%} of their homes.\n"
    )
    rows = pd.read_csv(HALF)
    curves = Curves.of(without_constraints(rows), "plain")
    held = held.query(f"cells >= {england.FEW}")
    real = held.eval("postcodes * (1 - infill) / cells") * england.HOMES_PER_POSTCODE
    guesses = curves.density(held["density"].to_numpy()), held["density"].clip(25, 100)
    errors = [abs(each - real).mean() for each in guesses]
    print(
        f"**Density.** At {england.HOMES_PER_POSTCODE} homes to a postcode, a new hectare held "
        f"{real.mean():.0f} homes. The estimate misses a held-out authority by **{errors[0]:.1f} "
        f"homes a hectare**, against {errors[1]:.1f} for its standing density with a floor of 25.\n"
    )


def main() -> None:
    """Print the scores."""
    rows, columns = zip(*map(backtest, england.PERIODS), strict=True)
    print(
        "## Land back-test: England, 2013 to 2020\n\n"
        "New postcodes stand for new homes, and the land built at each start is made from that "
        "year's postcodes. The [land model](methods/land-model.md) is fitted on alternate "
        "authorities and scored on the other 148. Each is given its true number of new cells on "
        "open land, which are shared among its MSOAs and built year by year, as in a study. The "
        "rival takes the cells nearest to built land. For both, the land that `growthgrid new` "
        "closes is closed. People are those of 2011, and recent building is that of 2013-2018. The "
        "constraints, the stations and the outlines of zones are today's. Data: OS Code-Point "
        "Open, and Census 2011.\n"
    )
    header = ["Period", "Recent building", "Figure of Merit", "Rival's", "Ratio"]
    table([*header, "Common share by 1 km", "Rival's", "Squares built in (really)"], rows)
    print(
        "The ratios rest on a few hundred hits, so each is uncertain by about a tenth of itself.\n"
    )
    print(
        "**Calibration.** Free cells are classed by their chance in the period. Each entry gives, "
        "in per cent, their mean chance / the share built in a draw of an ensemble / the share "
        "really built. The chances know no totals. The draw is given each authority's, and must "
        "put on free land what really went on closed land.\n"
    )
    labels = [f"{low:.1%} to {high:.1%}" for low, high in pairwise(CLASSES)]
    table(
        ["Chance", *(f"{row[0]}, {row[1]}" for row in rows)],
        zip([*labels, "Closed"], *columns, strict=True),
    )
    infill_and_density()


if __name__ == "__main__":
    main()
