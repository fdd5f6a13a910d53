"""Census tables by area, shared among the areas' zones."""

import zlib

import numpy as np
import pandas as pd

from cohort.synthesis.margins import Margin, fit_cells, reconciled
from cohort.synthesis.rounding import Floats, Ints, round_groups
from cohort.synthesis.whole import round_cells

_ROUGH, _PATIENCE = 1e-3, 25


def among_zones(
    by_area: Floats,
    column: Ints,
    by_zone: Floats,
    zone_column: Ints,
    seed: Floats,
    area_of: pd.Series,
) -> Floats:
    """Whole counts (zone, column) that sum to each area's, and agree with a table by zone.

    `by_area` is (area, column), in the order in which `area_of` first names the areas. `column`
    and `zone_column` place each kind in the two tables, and `seed` weights the kinds. An area
    whose total differs from its zones' is scaled to theirs; one with none is left empty.
    """
    width, zone_width = by_area.shape[1], by_zone.shape[1]
    pairs, pair = np.unique(zone_column * width + column, return_inverse=True)
    weights, (theirs, ours) = np.bincount(pair, seed), np.divmod(pairs, width)
    shared = np.zeros((len(area_of), width))
    position, areas = pd.factorize(area_of)
    for at in np.flatnonzero(by_area.any(axis=1)):
        rng, zones = np.random.default_rng(zlib.crc32(str(areas[at]).encode())), position == at
        given, row = by_zone[zones], np.arange(zones.sum())
        sums = np.rint(given.sum(1)).astype(np.int64)
        totals = round_groups(given.ravel(), row.repeat(zone_width), sums, rng).astype(float)
        first = Margin("zones", (row[:, None] * zone_width + theirs).ravel(), totals)
        second = Margin("area", np.tile(ours, len(row)), by_area[at])
        guess = (np.bincount(ours, None, width) > 0).astype(float)
        margins = reconciled([first, second], [totals, guess], rng)
        fitted = fit_cells(np.tile(weights, len(row)), margins, _ROUGH, _PATIENCE)
        live = fitted > 0
        if live.any():
            whole = round_cells(fitted[live], [margin.of(live) for margin in margins], rng)
            slots = (row[:, None] * width + ours).ravel()[live]
            shared[zones] = np.bincount(slots, whole, len(row) * width).reshape(-1, width)
    return shared
