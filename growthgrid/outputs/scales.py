"""Classes and colours, chosen once over all scenarios and shared by QGIS, figures and the page.

Every ramp runs from light to dark, and opposed classes are blue against orange, so that they can
be told apart in grey and with any kind of colour blindness.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from geodata import display
from growthgrid.outputs.tables.headlines import OVERFLOW_PEOPLE
from growthgrid.stages.results import Results

INK, MUTED, RULE = "#1c2733", "#5b6773", "#d9dee3"
OPEN, BUILT, NEW, MISSING = display.OPEN, display.BUILT, display.NEW, "#9a9a9a"
BLUE, ORANGE = "#1f6fb0", "#d9822b"
#: What two scenarios both build.
BOTH = "#55606b"

BLUES = ("#e3eef7", "#9cc6e3", "#4590c4", "#14457f")
BROWNS = ("#f7e3c3", "#d9a05b")
#: From far fewer, through much the same, to far more.
OPPOSED = ("#14579a", "#6aaad4", "#c9e0f0", "#f7f7f5", "#fadcbc", "#ec9458", "#b8360f")
REDS = ("#fbd9a5", "#f0914a", "#c73a22", "#6b0f1a")
PURPLES = ("#e6c7f5", "#b680dc", "#7b3fb0", "#3a1466")
GREENS = ("#f4f7d4", "#a6d6a8", "#3d9c94", "#14466b")

_SERIES = (
    *("#3b4550", "#e69f00", "#0072b2", "#009e73", "#cc79a7"),
    *("#56b4e9", "#d55e00", "#999933", "#882255", "#332288"),
)
_ROUND = np.array([1, 1.5, 2, 3, 4, 5, 7.5, 10])
_QUANTILES = (0.2, 0.45, 0.7, 0.87, 0.97)
_SAMPLE = 200_000


@dataclass(frozen=True)
class Scale:
    """Classes of a quantity. A class holds values up to and including its break; the last is open.

    >>> scale = Scale("Depth", (0, 10), ("#ffffff", "#888888", "#000000"), ("dry", "low", "high"))
    >>> scale.classes([0, 10, 11, float("nan")]).tolist()
    [0, 1, 2, -1]
    """

    title: str
    breaks: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]

    def classes(self, values: ArrayLike) -> NDArray[Any]:
        """The class of each value, and -1 for NaN."""
        values = np.asarray(values)
        found = np.zeros(values.shape, np.int8)
        for limit in self.breaks:
            found += values > limit
        found[np.isnan(values)] = -1
        return found

    @property
    def legend(self) -> list[tuple[str, str]]:
        """Each class's label and colour."""
        return list(zip(self.labels, self.colours, strict=True))


DEVELOPMENT = Scale("Land", (0, 1), (OPEN, BUILT, NEW), ("Open", "Built before", "New development"))


def ramp(anchors: Sequence[str], count: int) -> tuple[str, ...]:
    """Evenly spaced colours along a line through the anchors.

    >>> ramp(["#000000", "#ffffff"], 3)
    ('#000000', '#808080', '#ffffff')
    """
    at = np.linspace(0, 1, count) if count > 1 else [0.5]
    along = np.linspace(0, 1, len(anchors))
    bands = [np.interp(at, along, band) for band in zip(*map(rgb, anchors), strict=True)]
    return tuple("#" + bytes(map(round, colour)).hex() for colour in zip(*bands, strict=True))


def rgb(colour: str) -> tuple[int, ...]:
    """Red, green and blue of "#rrggbb", from 0 to 255."""
    return tuple(bytes.fromhex(colour[1:]))


def round_breaks(values: NDArray[Any], quantiles: Sequence[float] = _QUANTILES) -> list[float]:
    """Round numbers near some quantiles of the values above zero.

    >>> round_breaks(np.arange(101.0), [0.2, 0.52])
    [20.0, 50.0]
    """
    positive = values[values > 1e-3]
    if not positive.size:
        return []
    found = set()
    for value in np.quantile(positive, quantiles):
        steps = _ROUND * 10.0 ** np.floor(np.log10(value))
        found.add(round(float(steps[np.abs(steps - value).argmin()]), 6))
    return sorted(limit for limit in found if limit < positive.max())


def amount_scale(
    title: str, values: NDArray[Any], anchors: Sequence[str], nothing: float = 0
) -> Scale:
    """A class for `nothing` or less, then ever darker ones."""
    breaks = [0.0, *(limit for limit in round_breaks(values) if limit > nothing)]
    labels = _ranges(breaks) if len(breaks) > 1 else ["Some"]
    colours = (OPEN, *ramp(anchors, len(labels)))
    return Scale(title, (nothing, *breaks[1:]), colours, ("None", *labels))


def change_scale(title: str, values: NDArray[Any]) -> Scale:
    """Browns for falls, if there are any, and blues for rises."""
    rises = [0.0, *round_breaks(values)]
    labels, colours = _ranges(rises), ramp(BLUES, len(rises))
    if not (values < 0).any():
        return Scale(title, tuple(rises[1:]), colours, tuple(labels))
    falls = [-limit for limit in round_breaks(-values, [0.7])]
    below = [f"Below {_number(falls[0])}", f"{_number(falls[0])} to 0"] if falls else ["Below 0"]
    return Scale(title, (*falls, *rises), BROWNS[len(falls) :: -1] + colours, (*below, *labels))


def difference_scale(title: str, values: NDArray[Any]) -> Scale:
    """Blues for fewer and reds for more, in classes of the same size on both sides.

    >>> difference_scale("", np.array([-40, 0, 230])).labels[3:]
    ('Within 10', '10 to 50 more', '50 to 200 more', 'Over 200 more')
    """
    sizes = np.abs(values[np.abs(values) >= 0.5])
    high = max(np.quantile(sizes, 0.9) if sizes.size else 0, 20)
    most = max(one for one in np.array([1, 2, 5]) * 10 ** int(np.log10(high)) if one <= high)
    limits = [most / 20, most / 4, float(most)]
    fewer, more = ([f"{words} {way}" for words in _ranges(limits)] for way in ("fewer", "more"))
    labels = (*fewer[::-1], f"Within {_number(limits[0])}", *more)
    return Scale(title, (*(-limit for limit in limits[::-1]), *limits), OPPOSED, labels)


def chance_scale(title: str) -> Scale:
    """Probabilities, labelled in per cent."""
    labels = ("Never", "Up to 20%", "20 to 40%", "40 to 60%", "60 to 80%", "Over 80%")
    # Just above each fifth, so that a fifth held in single precision falls in the lower class.
    breaks = (0, *(fifth / 5 + 1e-6 for fifth in range(1, 5)))
    return Scale(title, breaks, (OPEN, *ramp(PURPLES, 5)), labels)


def year_scale(years: range) -> Scale:
    """The projected years in at most eight periods.

    >>> year_scale(range(2019, 2033)).labels
    ('2020', '2021 to 2025', '2026 to 2030', '2031 to 2032')
    """
    step = next(step for step in (1, 5, 10, 25, 50) if len(years) <= 7 * step)
    ends = [year for year in years[1:-1] if year % step == 0]
    periods = pairwise([years[0], *ends, years[-1]])
    labels = tuple(f"{a + 1} to {b}" if b > a + 1 else str(b) for a, b in periods)
    return Scale("Year built", tuple(ends), ramp(REDS[::-1], len(labels)), labels)


def place_scales(summaries: Iterable[pd.DataFrame], years: range) -> dict[str, Scale]:
    """A scale for each column that is mapped, over the summaries of all scenarios."""
    table = pd.concat(summaries)
    title = f"Change in people, {years[0]} to {years[-1]}, %"
    scales = {"percent_change": change_scale(title, table["percent_change"].to_numpy())}
    if "unplaced" in table:
        unit = " or ".join(table["density_unit"].dropna().unique())
        scales["density_increase"] = amount_scale(
            f"Density increase needed, {unit} per hectare",
            table["density_increase"].to_numpy(),
            REDS,
        )
        scales["unplaced"] = amount_scale(
            "People unplaced", table["unplaced"].to_numpy(), REDS, nothing=OVERFLOW_PEOPLE
        )
    if "probability_overflow" in table:
        scales["probability_overflow"] = chance_scale("Chance of overflow")
    return scales


def cell_scale(name: str, rasters: Sequence[NDArray[Any]], years: range | None = None) -> Scale:
    """The scale of a raster, over that raster of every scenario."""
    if name == "development":
        return DEVELOPMENT
    if name == "probability_built":
        return chance_scale("Chance of being built")
    if name == "year_built":
        last = max(int(values.max()) for values in rasters)
        return year_scale(years or range(last - 1, last + 1))
    sample = np.concatenate([values.ravel()[:: values.size // _SAMPLE | 1] for values in rasters])
    title, anchors = {
        "population": ("People per cell", BLUES),
        "dwellings": ("Homes per cell", PURPLES),
        "suitability": ("Suitability", GREENS),
    }[name]
    return amount_scale(title, sample, anchors)


def scenario_colours(results: Results) -> dict[str, str]:
    """A colour of its own for each scenario; the first is dark grey."""
    return dict(zip(results.scenarios, distinct_colours(len(results.scenarios)), strict=True))


def distinct_colours(count: int) -> list[str]:
    """Okabe and Ito's colours, then some of Tol's, then each as far as can be from all before it.

    >>> distinct_colours(2), len(set(distinct_colours(100)))
    (['#3b4550', '#e69f00'], 100)
    """
    colours = list(_SERIES[:count])
    if count > len(colours):
        choices = np.array(list(product(range(0, 256, 17), repeat=3)))
        choices = choices[np.abs(_as_seen(choices)[:, 0] - 0.6) < 0.28]  # Clear of ink and paper.
        seen = _as_seen(choices)
        taken = _as_seen(np.array([rgb(colour) for colour in colours]))
        apart = np.linalg.norm(seen[:, None] - taken, axis=2).min(axis=1)
        while len(colours) < count:
            best = apart.argmax()
            colours.append("#" + bytes(choices[best].tolist()).hex())
            apart = np.minimum(apart, np.linalg.norm(seen - seen[best], axis=1))
    return colours


def _as_seen(colours: NDArray[Any]) -> NDArray[Any]:
    """Red, green and blue as lightness and two hues, in which distance is as the eye sees it.

    This is CIELAB over 100, with a plain power for sRGB's curve.
    """
    to_xyz = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]
    x, y, z = np.cbrt(to_xyz @ (colours.T / 255) ** 2.2)
    return np.stack([1.16 * y - 0.16, 5 * (x - y), 2 * (y - z)], axis=1)


def _ranges(breaks: Sequence[float]) -> list[str]:
    between = [f"{_number(low)} to {_number(high)}" for low, high in pairwise(breaks)]
    return [*between, f"Over {_number(breaks[-1])}"]


def _number(value: float) -> str:
    return f"{value:,.10g}".replace("-", "\N{MINUS SIGN}")
