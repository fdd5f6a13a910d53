"""What becomes of growth that does not fit: it is reported, packed in or spilled."""

import numpy as np
import pandas as pd

from geodata.arithmetic import ratio
from udm.growth import Grower
from udm.zone_grid import Array


def no_spills() -> pd.DataFrame:
    """An empty table of the `amount` sent from a `source` zone to a `host`, by their positions."""
    return pd.DataFrame({"source": [], "host": [], "amount": []}).astype(
        {"source": int, "host": int}
    )


def headroom(grower: Grower, standing: Array, cap: float | None) -> tuple[Array, Array]:
    """What each zone could gain by densifying, and the share of it that is on new cells.

    `standing` is on the cells built before, and `cap` is the most that a cell may hold. Every cell
    rises by the same share of its own headroom. With no cap, all rise alike and without limit.
    """
    old, new = grower.landscape.built_cells, grower.built_cells + grower.free_cells
    if cap is None:
        return np.where(old + new > 0, np.inf, 0), ratio(new, old + new)
    on_old = np.maximum(old * cap - standing, 0)
    on_new = np.maximum(new * cap - grower.held - grower.room, 0)
    return on_old + on_new, ratio(on_new, on_old + on_new)


def share_room(
    short: Array, room: Array, area: Array, touching: list[set[int]], rings: int
) -> pd.DataFrame:
    """Ring by ring, zones ask their neighbours in proportion to the room that these have.

    A host that is asked for too much grants each the same share, and the rest ask again. So the
    order of the zones does not matter.
    """
    short, room = short.copy(), room.copy()
    reached = {int(zone): {int(zone)} for zone in np.flatnonzero(short)}
    granted = [no_spills()]
    for _ in range(rings):
        pairs = []
        for zone, near in reached.items():
            if short[zone] > 0:
                ring = {z for each in near for z in touching[each] if area[z] == area[zone]} - near
                pairs += [(zone, other) for other in sorted(ring)]
                near.update(ring)
        if not pairs:
            break
        source, host = np.array(pairs).T
        while True:
            offered = np.bincount(source, room[host], len(room))
            asked = room[host] * ratio(short, offered)[source]
            if not asked.any():
                break
            sought = np.bincount(host, asked, len(room))
            share = np.minimum(ratio(room, sought), 1)
            amount = asked * share[host]
            granted.append(pd.DataFrame({"source": source, "host": host, "amount": amount}))
            short = np.bincount(source, asked - amount, len(room)) + short * (offered == 0)
            room = np.maximum(room - sought, 0)
    spills = pd.concat(granted).groupby(["source", "host"], as_index=False).sum()
    return spills[spills["amount"] > 0].reset_index(drop=True)
