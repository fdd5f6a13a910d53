"""The names on the maps."""

import pandas as pd

from growthgrid.stages.results import Results


def place_names(results: Results) -> pd.DataFrame:
    """Columns `name, kind, geometry`, the chief first: the focus areas by size, then towns.

    An area that is named for a town is written where the town is.
    """
    shapes, towns = results.geography.area_shapes, results.geography.towns
    named = pd.DataFrame(towns, columns=["name", "geometry"]).assign(kind="town")
    if shapes is None or (len(results.focus) == 1 and len(named)):
        return named
    first = next(iter(results.scenarios.values())).areas
    people = pd.Series(first.population[0].sum(axis=(1, 2)), first.codes)
    chief = people[people.index.isin(results.focus) & people.index.isin(shapes.index)]
    shapes = shapes.loc[chief.sort_values(ascending=False, kind="stable").index]
    points = shapes.representative_point().to_numpy()
    areas = pd.DataFrame({"name": shapes["name"], "geometry": points, "kind": "area"})
    seats = named["name"].isin(areas["name"])
    parts = named[seats], areas[~areas["name"].isin(named["name"])], named[~seats]
    return pd.concat(parts, ignore_index=True)
