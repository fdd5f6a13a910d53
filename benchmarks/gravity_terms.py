"""Gravity models: what richer terms are worth on pairs that the fit has not seen."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from common import DATA, table
from gravity import census_flows

import simim
from geodata.errors import collect_warnings
from geodata.vectors import read_polygons
from growthgrid.datasets.england.migration import COUNTED_IN


def pair_terms(flows: pd.DataFrame) -> dict[str, dict[str, pd.DataFrame]]:
    """Groups of terms, made from boundaries, homes and jobs. None is made from the flows."""
    costs = flows.pivot(index="origin", columns="destination", values="cost")
    areas = costs.index
    shapes = read_polygons(DATA / "geo/lad/ltla16-bsc.json", "area", crs="EPSG:27700")
    shapes = shapes.replace({"area": COUNTED_IN}).dissolve("area").loc[areas]
    border = simim.shared_borders(shapes, tolerance=10).to_numpy()
    outlines, length = shapes.geometry.to_numpy(), np.zeros(border.shape)
    i, j = np.nonzero(border)
    length[i, j] = shapely.length(shapely.intersection(shapely.boundary(outlines[i]), outlines[j]))
    share = (length + length.T) / 2 / np.sqrt(np.outer(shapes.length, shapes.length))

    codes = pd.read_csv(DATA / "smallarea/geography/la_all_codes.csv", index_col="LADCD")
    nation = pd.Series(areas.str[0], areas)
    region = codes["RGNNM"].reindex(areas).fillna(nation)
    homes, jobs = (flows.groupby("destination")[name].first() for name in ("HOUSEHOLDS", "JOBS"))
    traits = np.log(
        pd.DataFrame({"land": shapes.area, "density": homes / shapes.area, "work": jobs / homes})
    )
    traits -= traits.mean()
    log_cost = np.log(costs.fillna(1).to_numpy())
    groups = {
        "border": {"border": border},
        "neighbours": {
            "border_share": np.sqrt(share),
            "next_but_one": (border @ border > 0) & (border == 0),
        },
        "alike": {
            "same_region": np.equal.outer(*[pd.factorize(region)[0]] * 2),
            "same_nation": np.equal.outer(*[pd.factorize(nation)[0]] * 2),
            "both_workplaces": np.outer(traits["work"], traits["work"]),
        },
        "local": {
            f"decay_by_{end}_{name}": log_cost * np.expand_dims(traits[name].to_numpy(), axis)
            for name in traits
            for end, axis in (("origin", 1), ("destination", 0))
        },
    }
    return {
        group: {name: pd.DataFrame(values * 1.0, areas, areas) for name, values in terms.items()}
        for group, terms in groups.items()
    }


def models(flows: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Each model adds to the one before."""
    terms = pair_terms(flows)
    steps: dict[str, tuple[dict[str, Any], str | None]] = {
        "Power decay": ({}, None),
        "+ spline decay": ({"decay": "spline"}, None),
        "+ shared borders": ({}, "border"),
        "+ competing destinations": ({"competition": "HOUSEHOLDS"}, None),
        "+ length of border, neighbours' neighbours": ({}, "neighbours"),
        "+ same region, same nation, both rich in jobs": ({}, "alike"),
        "+ decay by each end's size, density and jobs per home": ({}, "local"),
    }
    built, last = {}, {"pair_terms": {}}
    for name, (settings, group) in steps.items():
        pairs = last["pair_terms"] | terms.get(group, {})
        last = built[name] = last | settings | {"pair_terms": pairs}
    return built


def main() -> None:
    flows = census_flows()
    rng = np.random.default_rng(0)
    scored = rng.random(len(flows)) < 0.2
    choosing = ~scored & (rng.random(len(flows)) < 0.2)

    def score(terms: dict[str, Any], hidden: Any, judged: Any) -> str:
        result = simim.fit(flows.assign(flow=flows["flow"].mask(hidden)), model="doubly", **terms)
        truth = flows[judged].pivot(index="origin", columns="destination", values="flow")
        return f"{simim.common_part(truth, result.fitted):.3f}"

    rows = [
        [name, score(terms, scored | choosing, choosing), score(terms, scored, scored)]
        for name, terms in models(flows).items()
    ]
    print("## Gravity models: held-out pairs\n")
    print(
        "Common part of flows for doubly-constrained models of the 2011 census. A random fifth of "
        f"the pairs ({scored.sum():,}) is held out of every fit and scored. The terms were chosen "
        "on a fifth of the other pairs. A study can have the terms of the first four rows. The "
        "rest are given to `simim.fit` as `pair_terms`.\n"
    )
    table(["Terms", "Pairs used to choose", "Held-out pairs"], rows)


if __name__ == "__main__":
    with collect_warnings():
        main()
