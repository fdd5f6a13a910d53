"""Homes on cells."""

import numpy as np
import pandas as pd

from cohort.synthesis.matching import pair_up, shuffled_by
from cohort.synthesis.rounding import Ints, round_groups
from geodata.arguments import checked
from geodata.errors import listed, warn


def newest(homes: Ints, census: Ints, count: int, rng: np.random.Generator) -> np.ndarray:
    """Mark some homes as new, taking first the kinds of dwelling that the census had fewer of."""
    stood = pair_up(homes, census, rng) >= 0
    new = np.zeros(len(homes), bool)
    new[shuffled_by(stood.astype(np.int64), rng)[: max(count, 0)]] = True
    return new


@checked
def place_households(
    households: pd.DataFrame, cells: pd.DataFrame, *, random_seed: int = 0
) -> pd.DataFrame:
    """Put each household in a cell of its zone.

    Homes that are `new` fill the new cells, up to their dwellings. All others, infill among them,
    are spread over the older cells in proportion to theirs.

    Parameters
    ----------
    households : pandas.DataFrame
        With the columns `zone` and `new`.
    cells : pandas.DataFrame
        `zone, easting, northing, dwellings` and `new`.
    random_seed : int, default 0
        The same seed gives the same places.

    Returns
    -------
    pandas.DataFrame
        The households, with an `easting` and a `northing`.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.synthesis import place_households
    >>> homes = pd.DataFrame({"zone": "a", "new": [False, True]})
    >>> cells = homes.assign(easting=[50, 150], northing=50, dwellings=1)
    >>> place_households(homes, cells)["easting"].tolist()
    [50.0, 150.0]
    """
    rng = np.random.default_rng(random_seed)
    cells = cells[cells["dwellings"] > 0]
    weight, new_cell = cells["dwellings"].to_numpy(float), cells["new"].to_numpy(bool)
    new_home = households["new"].to_numpy(bool)
    by_zone = cells.groupby("zone", observed=True).indices
    chosen, bare = np.full(len(households), -1), []
    for zone, rows in households.groupby("zone", observed=True).indices.items():
        if zone not in by_zone:
            bare.append(zone)
            continue
        own, homes = np.asarray(by_zone[zone]), rng.permutation(rows)
        fresh, older = own[new_cell[own]], own[~new_cell[own]]
        homes = homes[np.argsort(~new_home[homes], kind="stable")]
        count = min(int(new_home[homes].sum()), int(np.ceil(weight[fresh].sum() - 1e-6)))
        count = count if len(older) else len(homes)
        for some, on in ((homes[:count], fresh), (homes[count:], older)):
            each = round_groups(weight[on], np.zeros(len(on), np.int64), np.array([len(some)]), rng)
            chosen[some] = rng.permutation(np.repeat(on, each))
    if bare:
        warn(f"No cell is built on in {listed(bare)}, so homes there have no easting or northing.")
    at = {name: np.append(cells[name], np.nan)[chosen] for name in ("easting", "northing")}
    return households.assign(**at)
