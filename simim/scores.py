"""How near fitted flows come to observed ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError
from simim.pairs import Array

_BLOCK = 1 << 15


def observed_pairs(observed: Array, fitted: Array) -> Iterator[tuple[Array, Array]]:
    """The observed pairs of two matrices, a few rows at a time so that little is copied."""
    rows = max(1, _BLOCK // observed.shape[1])
    for first in range(0, len(observed), rows):
        block = observed[first : first + rows]
        seen = ~np.isnan(block)
        yield block[seen], fitted[first : first + rows][seen]


def poisson_sums(observed: Array, fitted: Array) -> tuple[int, float, float]:
    """The number of observed pairs, Pearson's chi-squared and the deviance."""
    count, pearson, deviance = 0, 0.0, 0.0
    for flows, means in observed_pairs(observed, fitted):
        # The floor makes 0 log 0 and 0 / 0 come out as 0.
        quotient = flows / np.maximum(means, 1e-150)
        count += len(flows)
        excess = flows - means
        pearson += excess @ (quotient - 1)
        deviance += 2 * (flows @ np.log(np.maximum(quotient, 1e-150)) - excess.sum())
    return count, max(float(pearson), 0.0), max(float(deviance), 0.0)


@checked
def common_part(observed: pd.DataFrame, fitted: pd.DataFrame) -> float:
    """The common part of flows, 2 sum min(T, F) / (sum T + sum F), over the observed pairs.

    Parameters
    ----------
    observed, fitted : pandas.DataFrame
        Matrices with the origins as their index. NaN marks a pair as not observed.

    Returns
    -------
    float
        From 0, where no mover is on the right pair, to 1.

    Examples
    --------
    >>> import pandas as pd
    >>> from simim import common_part
    >>> common_part(pd.DataFrame([[10, 30]]), pd.DataFrame([[20, 20]]))
    0.75
    """
    predicted = fitted.reindex_like(observed).to_numpy(float)
    shared = total = 0.0
    for flows, means in observed_pairs(observed.to_numpy(float), predicted):
        shared += np.minimum(flows, means).sum()
        total += flows.sum() + means.sum()
    if not total > 0:
        raise InputError("The common part needs some movers, and a fitted flow for every pair.")
    return float(2 * shared / total)
