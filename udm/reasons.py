"""Why each cell was or was not built on."""

from enum import IntEnum

import numpy as np

from geodata.arithmetic import ratio
from udm.building import Ledger
from udm.rules import Rules
from udm.zone_grid import Array


class Reason(IntEnum):
    """A cell's state in the last year. The last three are open land in a zone that took some."""

    OUTSIDE = 0
    BUILT_BEFORE = 1
    BUILT_FOR_GROWTH = 2
    BUILT_ON_SITE = 3
    CLOSED = 4
    KEPT_FOR_SITE = 5
    SMALL_PATCH = 6
    NO_DENSITY = 7
    NO_NEED = 8
    FAR_LESS_SUITABLE = 9
    LESS_SUITABLE = 10
    AS_SUITABLE = 11


def reasons(ledger: Ledger, rules: Rules, reserved: Array) -> Array:
    """The `Reason` of every cell. `reserved` lists the open cells that sites take, in any year.

    Open land is measured against the mean suitability of the cells that its zone took: it is
    far less suitable under half of that.
    """
    land, zones, year = ledger.landscape, ledger.landscape.zones, int(ledger.years[-1])
    free = land.free(year, rules.min_patch, reserved)
    worth = ledger.suitability.ravel()[ledger.cells]
    # A cell that has been closed since it was built has no suitability left to count.
    mean = ratio(zones.gather(ledger.cells, worth), zones.gather(ledger.cells, worth > 0))
    zone, own = zones.zone[free], ledger.suitability[free]
    bar = (mean * (1 - 1e-6)).astype(np.float32)[zone]
    graded = np.uint8(Reason.FAR_LESS_SUITABLE) + (own >= bar / 2) + (own >= bar)
    graded[(zones.gather(ledger.cells) == 0)[zone]] = Reason.NO_NEED

    found = zones.inside * np.uint8(Reason.SMALL_PATCH)
    found[free] = graded
    found[free & ~ledger.holds.usable(free)] = Reason.NO_DENSITY
    found[land.blocked(year)] = Reason.CLOSED
    found[land.built] = Reason.BUILT_BEFORE
    found.ravel()[reserved] = Reason.KEPT_FOR_SITE
    found.ravel()[ledger.cells] = Reason.BUILT_FOR_GROWTH
    found.ravel()[ledger.sites["cell"][ledger.sites["new"]].to_numpy(int)] = Reason.BUILT_ON_SITE
    return found
