"""The net migration that each area is assumed to have in every year to the horizon."""

import numpy as np

from cohort.assumptions import Assumptions
from cohort.estimation.vital import RECENT_YEARS
from cohort.tables.axes import Array
from geodata.arithmetic import ratio

#: The people of an area whose own trend counts half, for each event of `shrinkage`. The
#: back-tests hardly tell values near this apart, and at less the City of London grows too fast.
_PEOPLE_PER_EVENT = 3525


def long_run_net(
    net: Array, natural: Array, now: Array, people: Array, assumptions: Assumptions
) -> Array:
    """Each area's share of all net migration, and part of what sets it apart from the rest.

    `net` and `natural` are past net migration and births less deaths, (year, area). `now` and
    `people` are the base year's births less deaths, and its people. Here each area's share is 10,
    half of the further 20 is kept, and natural change of 10 above the usual crowds out 3:

    >>> net, natural = np.array([[30.0, -10.0]]), np.array([[10.0, -10.0]])
    >>> settings = Assumptions(own_trend=0.5, crowding_out=0.3, shrinkage=0)
    >>> long_run_net(net, natural, natural[0], np.array([500.0, 500.0]), settings).tolist()
    [17.0, 3.0]
    """
    share = ratio(people, people.sum())

    def apart(figure: Array) -> Array:
        return figure - share * figure.sum()

    own = (net.mean(axis=0) + net[-RECENT_YEARS:].mean(axis=0)) / 2
    crowding = assumptions.crowding_out
    if assumptions.own_trend_from != "migration":
        # The whole of growth is drawn to the trend, so migration makes up for natural change.
        own = (net + natural).mean(axis=0) if assumptions.own_trend_from == "line" else own + now
        crowding = 1
    # A net total of a handful of people is mostly chance.
    past = net.sum() * ratio(abs(net.sum()), abs(net.sum()) + assumptions.shrinkage)
    overall = (past + crowding * natural.sum()) / len(net) - crowding * np.sum(now)
    local = assumptions.own_trend * apart(own) - crowding * apart(now)
    trusted = ratio(people, people + _PEOPLE_PER_EVENT * assumptions.shrinkage)
    return share * overall + apart(trusted * local)


def share_of_change(abroad: Array, people: Array, assumptions: Assumptions) -> Array:
    """Each area's part in a change of the nation's net migration, given its international moves.

    Migrants arrive in a few cities and then spread, so `own_trend` of the difference is kept.

    >>> share_of_change(np.array([9.0, 1.0]), np.ones(2), Assumptions(own_trend=0.5)).tolist()
    [0.7, 0.3]
    """
    share = ratio(people, people.sum())
    return share + assumptions.own_trend * (ratio(abroad, abroad.sum()) - share) * abroad.any()
