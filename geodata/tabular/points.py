"""Holding points to where they can be: on the grid, on land, and near their fellows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geodata.errors import InputError

NATIONAL_GRID = "EPSG:27700"
DEGREES = "EPSG:4326"
# Other systems whose figures for Britain look like no grid reference, and like no other's.
_OTHER_SYSTEMS = {
    "EPSG:3035": (3.0e6, 3.9e6, 3.0e6, 4.3e6),
    "EPSG:3857": (-1.0e6, 0.3e6, 6.3e6, 8.7e6),
}
_UK_DEGREES = (-9, 2.5, 49, 61.5)
_GRID = (0, 700_000, 0, 1_300_000)
# A line drawn loosely round Great Britain and its islands, in kilometres on the grid.
_COAST = """
    75 0, 180 0, 215 35, 290 25, 310 70, 370 58, 455 66, 475 86, 565 86, 615 108, 648 138,
    648 178, 632 205, 662 248, 664 312, 635 350, 567 356, 550 415, 534 475, 490 528, 455 548,
    434 648, 395 680, 372 705, 390 760, 424 845, 408 876, 352 950, 390 1040, 435 1070, 475 1150,
    475 1228, 430 1228, 382 1140, 310 1045, 150 1045, 0 915, 0 890, 45 772, 108 642, 150 596,
    188 568, 192 540, 205 522, 284 510, 308 460, 320 440, 314 398, 222 403, 210 380, 226 355,
    200 318, 248 312, 246 290, 200 255, 136 214, 185 187, 204 140, 204 105, 168 72, 125 45,
    75 25"""
# Metres from the middle of a list within which a site is never doubted, and the multiple of the
# usual distance beyond which it is. A site with no neighbour within `_ALONE` is doubted sooner.
_NEAR, _NEAR_IF_ALONE, _ALONE, _SPREADS = 40_000, 20_000, 10_000, 8


@dataclass(frozen=True)
class Points:
    """Each row's point on the National Grid, NaN if it has none, and how it was read."""

    x: np.ndarray
    y: np.ndarray
    pair: np.ndarray
    """Which of the pairs of columns gave it."""
    swapped: np.ndarray
    system: np.ndarray


def on_land(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which grid references are in Great Britain, or close to its coast.

    >>> on_land(np.array([530e3, 180e3]), np.array([180e3, 430e3])).tolist()  # London; Irish Sea
    [True, False]
    """
    import shapely

    coast = shapely.from_wkt(f"POLYGON (({_COAST}, 75 0))")
    return shapely.contains_xy(coast, x / 1000, y / 1000)


def strays(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which points lie far from the others, for the spread of the list."""
    distance, limit = _from_middle(x, y, x, y)
    doubtful = distance > max(_NEAR_IF_ALONE, limit)
    for at in np.flatnonzero(doubtful & (distance <= _NEAR)):
        doubtful[at] = (np.hypot(x - x[at], y - y[at]) < _ALONE).sum() == 1
    return doubtful


def _from_middle(
    x: np.ndarray, y: np.ndarray, fellow_x: np.ndarray, fellow_y: np.ndarray
) -> tuple[np.ndarray, float]:
    """Distances from the middle of some fellows, and how far their own spread could reach."""
    known = np.isfinite(fellow_x)
    if known.sum() < 3:
        return np.where(np.isfinite(x), 0.0, np.nan), np.inf
    east, north = np.median(fellow_x[known]), np.median(fellow_y[known])
    spread = np.median(np.hypot(fellow_x[known] - east, fellow_y[known] - north))
    return np.hypot(x - east, y - north), _SPREADS * float(spread)


def on_grid(
    pairs: Sequence[tuple[np.ndarray, np.ndarray]], degrees: Any, *, trusted: bool
) -> Points:
    """The likeliest reading of each row of one or more pairs of columns.

    Registers mix grid references with degrees, in either order. A reading near the other sites
    comes first, then one on land, then any on the grid. `trusted` columns are our own, which may
    be of an invented place: they are turned round only to bring a site to its fellows.
    """
    options = [
        (*_placed(*(pair[::-1] if swap else pair), degrees, trusted), number, swap)
        for number, pair in enumerate(pairs)
        for swap in (False, True)
    ]
    x, y, system, numbers, swaps = (np.array(part) for part in zip(*options, strict=True))
    rows, possible = np.arange(x.shape[1]), np.isfinite(x)
    landed = possible & (on_land(x, y) | (system == DEGREES) | trusted)
    if _all_turned(x[0], y[0], landed[0], landed[1]):
        landed[0] = False
    first = (landed * 2 + possible).argmax(axis=0)
    distance, limit = _from_middle(x, y, x[first, rows], y[first, rows])
    near = distance <= max(_NEAR, limit)
    # A reading is changed for a nearer one only if it is far off and the other is close.
    close = distance < 30_000
    score = np.where(near[first, rows], 0, close * 4) + landed * 2 + possible
    # A lone point in the sea is not turned round on the chance that it then falls on land.
    alone = swaps[:, None] & ~near & np.repeat(possible[::2], 2, axis=0)
    best = np.where(alone, 0, score).argmax(axis=0)
    return Points(x[best, rows], y[best, rows], numbers[best], swaps[best], system[best, rows])


def _all_turned(x: np.ndarray, y: np.ndarray, landed: np.ndarray, turned: np.ndarray) -> bool:
    """Whether a list lies together across a coast, and would lie on land if turned round."""
    together = np.isfinite(x) & ~strays(x, y)
    wet = together & ~landed
    return bool(wet.any() and 5 * wet.sum() >= together.sum() and turned[together].all())


def _placed(
    x: np.ndarray, y: np.ndarray, degrees: Any, trusted: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Figures taken in this order, in the system that their size shows; NaN if there is none."""
    small = (np.abs(x) <= 180) & (np.abs(y) <= 180)
    in_uk = _within(x, y, _UK_DEGREES)
    local = trusted and not (in_uk | _within(y, x, _UK_DEGREES)).any()
    fits = _within(x, y, _GRID) & (np.minimum(x, y) > 180)
    if local:
        fits |= (_within(x, y, _GRID) | small) & ((x != 0) | (y != 0))
    east, north = np.where(fits, x, np.nan), np.where(fits, y, np.nan)
    system = np.full(len(x), NATIONAL_GRID, object)
    for name, box in {DEGREES: _UK_DEGREES, **_OTHER_SYSTEMS}.items():
        if (rows := _within(x, y, box)).any():
            old = degrees if name == DEGREES else name
            east[rows], north[rows] = moved(x[rows], y[rows], old, NATIONAL_GRID)
            system[rows] = name
            if name != DEGREES:
                east[rows & ~on_land(east, north)] = np.nan
    return east, north, system


def _within(x: np.ndarray, y: np.ndarray, box: tuple[float, float, float, float]) -> np.ndarray:
    return (x >= box[0]) & (x <= box[1]) & (y >= box[2]) & (y <= box[3])


def moved(x: np.ndarray, y: np.ndarray, old: Any, new: Any) -> np.ndarray:
    """Points in another system, to a tenth of a metre; NaN where they have no place in it."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        points = Transformer.from_crs(old, new, always_xy=True).transform(list(x), list(y))
    except ProjError:
        raise InputError("the points cannot be moved from that crs: check it.") from None
    return np.where(np.isfinite(points), np.round(points, 1), np.nan)
