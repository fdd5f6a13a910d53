"""Array arithmetic that all the models share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

#: Dividing by less than this could overflow.
_LEAST_DIVISOR = 1e-200


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> NDArray[np.float64]:
    """`top / bottom`, or `otherwise` where the bottom is not positive.

    >>> ratio([1, 1], [2, 0]).tolist()
    [0.5, 0.0]
    """
    top, bottom = np.asarray(top), np.asarray(bottom)
    # A division under a mask takes several times as long as one that is mended afterwards.
    with np.errstate(all="ignore"):
        out = np.asarray(top / bottom, dtype=float)
    if not (usable := bottom > _LEAST_DIVISOR).all():
        np.copyto(out, otherwise, where=~usable)
    return out
