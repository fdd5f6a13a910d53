"""Suitability learnt from the building between two land maps, or at points of new homes.

The features and the models' settings were chosen by cross-validation in 3 km blocks on Plum
Island's change from 1985 to 1991.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geodata.arguments import checked
from geodata.display import Summarised
from geodata.errors import InputError, listed
from udm.zone_grid import Array

#: Standard deviations, in metres, of the kernels within which each class's share is taken.
SHARE_SCALES = 70, 150, 400, 1200
#: Those against which a driver is compared with its surroundings, to find ridges and hollows.
CONTRAST_SCALES = 200, 1000
#: Rarer classes than these are lumped together.
MOST_CLASSES = 12
#: More cells than this are sampled for training, and predicted in batches.
MOST_CELLS = 200_000
#: Fewer newly built cells than this show no pattern.
LEAST_CHANGE = 20


@dataclass(frozen=True, eq=False)
class _Features:
    built: list[float]
    #: The other classes, commonest first.
    classes: list[float]
    drivers: list[str]
    cell_size: float

    def table(self, land: Array, drivers: Mapping[str, Array], cells: Array) -> Array:
        """One row for each of the cells; a gap in a driver is filled with its median."""
        columns = [feature.ravel()[cells] for feature in self._each(land, drivers)]
        return np.stack(columns, axis=1, dtype=np.float32)

    def _each(self, land: Array, drivers: Mapping[str, Array]) -> Iterator[Array]:
        from scipy.ndimage import distance_transform_edt, gaussian_filter

        def blurred(values: Array, scale: float) -> Array:
            sigma = scale / self.cell_size
            return gaussian_filter(values.astype(np.float32), sigma, mode="constant")

        mapped, built = ~np.isnan(land), np.isin(land, self.built)
        yield from (land == kind for kind in self.classes[1:])
        yield distance_transform_edt(~built).astype(np.float32) * self.cell_size
        for scale in SHARE_SCALES:
            ground = blurred(mapped, scale) + 1e-9
            for marked in (built, *(land == kind for kind in self.classes)):
                yield blurred(marked, scale) / ground
        for name in self.drivers:
            known = np.isfinite(drivers[name]) & mapped
            if not known.any():
                raise InputError(f"The driver {name} has no data on the map. Check its extent.")
            values = np.where(known, drivers[name], np.median(drivers[name][known]))
            yield values
            for scale in CONTRAST_SCALES:
                yield values - blurred(values * mapped, scale) / (blurred(mapped, scale) + 1e-9)


@dataclass(frozen=True, eq=False)
class LearntSuitability(Summarised):
    """The mean of boosted trees and an additive logistic model, as `learn` fitted them.

    Examples
    --------
    >>> import numpy as np
    >>> from udm import learn
    >>> column = np.tile(np.arange(30), (30, 1))
    >>> before, after = ((column < edge).astype(int) for edge in (5, 8))  # A town spreads east.
    >>> learn(before, after).predict(after).shape
    (30, 30)
    """

    _features: _Features
    _models: list[Any]
    #: The share of the cells that stayed open that was learnt from, if all the others were.
    _sampled: float = 1

    def predict(self, land: Array, drivers: Mapping[str, Array] | None = None) -> Array:
        """Each cell's chance of being built on in a period like the one learnt from.

        It is 0 on built cells and NaN off the map.
        """
        land, drivers = np.asarray(land, np.float32), drivers or {}
        if missing := set(self._features.drivers) - set(drivers):
            raise InputError(f"The model was learnt with {listed(sorted(missing))}: give them too.")
        _check_shapes(land, *drivers.values())
        cells = np.flatnonzero(~np.isnan(land) & ~np.isin(land, self._features.built))
        table = self._features.table(land, drivers, cells)
        chance = np.where(np.isnan(land), np.nan, 0).astype(np.float32).ravel()
        for start in range(0, cells.size, MOST_CELLS):
            batch = slice(start, start + MOST_CELLS)
            each = [model.predict_proba(table[batch])[:, 1] for model in self._models]
            mean = np.mean(each, axis=0)
            chance[cells[batch]] = mean * self._sampled / (1 - mean * (1 - self._sampled))
        return chance.reshape(land.shape)


@checked
def learn(
    before: Array,
    after: Array,
    built: Collection[float] = (1,),
    drivers: Mapping[str, Array] | None = None,
    *,
    cell_size: float = 100,
    seed: int = 0,
    rare: bool = False,
) -> LearntSuitability:
    """Learn where building happened between two maps of land classes.

    A cell is described by its class, its distance to built land, the share of each class around it,
    and each driver, both as it is and against its surroundings. A large map is sampled.

    Parameters
    ----------
    before, after : numpy.ndarray
        The maps, with NaN where they are unmapped.
    built : Collection[float], optional
        The classes that count as built.
    drivers : Mapping[str, numpy.ndarray], optional
        Further maps, such as slope, by name.
    cell_size : float, default 100
        In metres.
    seed : int, default 0
        For the sample.
    rare : bool, default False
        Keep every new cell in the sample, as suits points of new homes.

    Returns
    -------
    LearntSuitability
        A model that gives each cell's chance of being built on.

    Examples
    --------
    >>> import numpy as np
    >>> from udm import learn
    >>> column = np.tile(np.arange(30), (30, 1))
    >>> before, after = ((column < edge).astype(int) for edge in (5, 8))  # A town spreads east.
    >>> chance = learn(before, after).predict(after)
    >>> print(chance[15, 8] > chance[15, 25])
    True
    """
    before, after = np.asarray(before, np.float32), np.asarray(after, np.float32)
    drivers, built = drivers or {}, list(built)
    _check_shapes(before, after, *drivers.values())
    cells = np.flatnonzero(~np.isnan(before + after) & ~np.isin(before, built))
    kinds, counts = np.unique(before.ravel()[cells], return_counts=True)
    sampled = 1.0
    if cells.size > MOST_CELLS:
        kept = np.isin(after.ravel()[cells], built) & rare
        others = cells[~kept]
        some = np.random.default_rng(seed).choice(others, min(MOST_CELLS, others.size), False)
        cells = np.sort(np.concatenate([cells[kept], some]))
        sampled = some.size / max(others.size, 1) if rare else 1
    became = np.isin(after.ravel()[cells], built)
    if min(became.sum(), (~became).sum()) < LEAST_CHANGE:
        present = listed(f"{kind:g}" for kind in np.union1d(kinds, after[~np.isnan(after)]))
        raise InputError(
            f"Of {cells.size:,} open cells, {became.sum():,} became built (class {listed(built)}), "
            f"and at least {LEAST_CHANGE} must change and as many stay. The maps hold classes "
            f"{present}: check which are built, and that the earlier map comes first."
        )
    classes = kinds[np.argsort(-counts, kind="stable")][:MOST_CLASSES].tolist()
    features = _Features(built, classes, list(drivers), cell_size)
    table = features.table(before, drivers, cells)
    return LearntSuitability(features, _fitted(table, became, seed), sampled)


def _fitted(table: Array, became: Array, seed: int) -> list[Any]:
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import SplineTransformer
    from threadpoolctl import threadpool_limits

    trees = HistGradientBoostingClassifier(
        max_iter=150,
        learning_rate=0.05,
        max_leaf_nodes=12,
        min_samples_leaf=200,
        l2_regularization=20,
        max_features=0.3,
        early_stopping=False,
        random_state=seed,
    )
    splines = SplineTransformer(n_knots=4, degree=2, knots="quantile")
    logistic = LogisticRegression(max_iter=1000)
    # From scikit-learn 1.10 the penalty is given as `alpha`, the inverse of `C`.
    logistic.set_params(**{"alpha": 1 / 0.3} if hasattr(logistic, "alpha") else {"C": 0.3})
    additive = make_pipeline(splines, logistic)
    # Sums split over threads round differently, and the fit would depend on the machine's cores.
    with threadpool_limits(1):
        return [model.fit(table, became) for model in (trees, additive)]


def _check_shapes(*maps: Array) -> None:
    if len(shapes := {np.shape(each) for each in maps}) > 1:
        raise InputError(f"The maps have shapes {listed(sorted(shapes))}: align them first.")
