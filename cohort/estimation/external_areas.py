"""The edge of the system: which moves cross it, and to which external areas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohort.assumptions import Assumptions
from cohort.engine.network import ELSEWHERE, Links
from cohort.tables.axes import Array, require_columns
from cohort.tables.history import Past
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed, warn

#: Counted arrivals and departures that differ by less than this share are a closed system.
_ROUNDING = 1e-4
#: The share of an area's moves that is spread evenly, so that every pair has some tie.
_EVEN_TIES = 1e-3


@dataclass(frozen=True)
class Outside:
    """The external areas, and the ties between all places."""

    external: pd.Index
    links: Links
    #: The share of the areas' internal moves that cross the edge.
    share: float
    #: (external area,): each one's share of the moves that come in, and that go out.
    sending: Array
    receiving: Array
    #: (area,): the mean of arrivals and departures in the flows, if there are flows.
    movers: Array | None = None


def find_outside(
    areas: pd.Index, flows: pd.DataFrame | None, usual: float, assumptions: Assumptions
) -> Outside:
    """Settle the external areas, from the flows or else by the `usual` share of moves."""
    external, share = list(dict.fromkeys(assumptions.external)), assumptions.external_share
    if flows is not None:
        return _from_flows(areas, flows, external, share)
    if share is None:
        share = 1.0 if len(areas) == 1 else usual
    if not external and (share > 0 or len(areas) == 1):
        external = [ELSEWHERE]
    even = np.full(len(external), 1 / max(len(external), 1))
    return Outside(pd.Index(external, dtype=areas.dtype), Links(), share, even, even)


def least_share(past: Past) -> float:
    """The external share that counted arrivals and departures cannot do without."""
    if not {"internal_in", "internal_out"} <= past.counted.keys():
        return 0.0
    arrived, left = (
        counted.totals[counted.known].mean(axis=0)
        for counted in (past.counted["internal_in"], past.counted["internal_out"])
    )
    fewer, more = sorted([arrived.sum(), left.sum()])
    # One area may have more moves than all the others could be the other end of. Half as much
    # again leaves room for the same to hold at every age.
    unmatched = max((arrived + left).max() - more, 0)
    share = float(ratio(more - fewer + 1.5 * unmatched, fewer, 1.0 * (more > 0)))
    return min(share, 1) if share > _ROUNDING else 0.0


def _from_flows(
    areas: pd.Index, flows: pd.DataFrame, external: list[str], share: float | None
) -> Outside:
    require_columns(flows, ["origin", "destination", "flow"])
    bad = flows[~np.isfinite(flows["flow"]) | (flows["flow"] < 0)]
    if len(bad):
        row = bad.iloc[0]
        raise InputError(
            f"the flow from {row['origin']} to {row['destination']} is {row['flow']:g}: make it "
            "zero or more"
        )
    named = pd.Index(pd.concat([flows["origin"], flows["destination"]]).unique())
    if not areas.isin(named).any():
        raise InputError(f"no flow is to or from the areas ({listed(areas)}): check the codes")
    if len(named.difference([*areas, *external])) or (share and not external):
        external = list(dict.fromkeys([*external, ELSEWHERE]))
    places, n = pd.Index([*areas, *external]), len(areas)
    ends = [places.get_indexer(flows[end]) for end in ("origin", "destination")]
    unnamed = places.get_loc(ELSEWHERE) if ELSEWHERE in places else 0
    matrix = np.zeros((len(places), len(places)))
    np.add.at(matrix, tuple(np.where(at < 0, unnamed, at) for at in ends), flows["flow"])
    np.fill_diagonal(matrix, 0)
    matrix[n:, n:] = 0
    moves = matrix.sum(axis=0) + matrix.sum(axis=1)
    lonely = moves[:n] == 0
    if lonely.any():
        warn(f"There are no flows for {listed(areas[lonely])}: their movers go through a pool.")
    coming, going = matrix[n:].sum(axis=1), matrix[:, n:].sum(axis=0)
    if share is None:
        share = float(ratio(coming.sum() + going.sum(), matrix[:n].sum() + matrix[:, :n].sum()))
    size = np.maximum(moves, 1e-6)
    ties = matrix + _EVEN_TIES * np.outer(size, size) / size.sum() / 4
    np.fill_diagonal(ties, 0)
    ties[n:, n:] = 0
    sending, receiving = (ratio(part + 1e-9, (part + 1e-9).sum()) for part in (coming, going))
    ties = ratio(ties, ties.sum(axis=1, keepdims=True))
    ties = ratio(ties, ties.sum(axis=0, keepdims=True))
    return Outside(places[n:], Links(ties), share, sending, receiving, moves[:n] / 2)
