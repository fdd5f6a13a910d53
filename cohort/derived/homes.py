"""Households, and the dwellings that they need."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cohort.derived.basis import Basis, Floats, need_columns
from cohort.derived.measure import Forecast, Measure
from cohort.derived.residents import Residents, outside_communal, refuse_excess, student_numbers
from cohort.derived.schedule import Schedule, local_rate, refuse, schedule
from cohort.derived.settings import HouseholdSettings
from geodata.arguments import checked
from geodata.errors import InputError, listed, located

STUDENT_TYPE = "student households"
UNOCCUPIED = ("vacancy", "second_homes", "holiday_homes")


@dataclass(frozen=True, eq=False)
class Formation(Forecast):
    """A forecast of households, with the people who live in them and the ages of their heads."""

    #: All but communal residents.
    residents: Residents = field(default_factory=Residents)
    #: The total's offset by (year, area, age). None for membership rates, which have no heads.
    offset_by_age: Floats | None = None
    #: All but communal residents and students, if any students are given.
    non_students: Residents | None = None

    def by_age(self, people: Floats) -> Floats | None:
        """Households by (year, area, age of head), for people indexed (year, area, sex, age)."""
        if self.offset_by_age is None:
            return None
        return np.einsum("yasx,yasx->yax", self.total.rates, people) + self.offset_by_age


@checked
def households(
    basis: Basis,
    rates: pd.DataFrame,
    *,
    sizes: pd.DataFrame | None = None,
    status: pd.DataFrame | None = None,
    communal: pd.DataFrame | None = None,
    students: pd.DataFrame | None = None,
    settings: HouseholdSettings | None = None,
    names: Mapping[str, object] | None = None,
) -> Formation:
    """Households = sum of (people - communal residents - students) x rate, + student households.

    Parameters
    ----------
    basis : Basis
        The areas, the years and the first year's people.
    rates : pandas.DataFrame
        `rate` and any of `area, year, sex, age, status, type`. They are headship rates, unless
        `sizes` is given.
    sizes : pandas.DataFrame, optional
        `type, size`. With it the rates are membership rates, and each type's members are divided by
        its size.
    status : pandas.DataFrame, optional
        `status, rate`, to split people by relationship status.
    communal, students : pandas.DataFrame, optional
        `area, age, population`. Students may be in several of `group`.
    settings : HouseholdSettings, optional
        The trend of the rates, and the rules for communal residents and students.
    names : Mapping[str, object], optional
        What messages should call each of these tables.

    Returns
    -------
    Forecast
        A `Forecast` of the households of any population, in all and by type.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort.derived import Basis, households
    >>> basis = Basis(pd.Index(["A"]), range(2020, 2021), np.full((1, 2, 91), 10.0))
    >>> rates = pd.DataFrame({"age": ["20-59", "60+"], "rate": [0.5, 0.6]})
    >>> halls = pd.DataFrame({"area": ["A"], "age": ["20-24"], "population": [40]})
    >>> households(basis, rates, communal=halls).total.at(2020, basis.people)
    array([752.])
    """
    settings = settings or HouseholdSettings()

    def reading(table: str) -> AbstractContextManager[None]:
        return located((names or {}).get(table, table))

    with reading("rates"):
        if sizes is None:
            formed = schedule(rates, basis, settings, by=("status", "type"), to_top=True)
        else:
            formed = _memberships(rates, basis, settings)
    with reading("sizes"):
        size = {kind: _size(sizes, kind, basis) for _, kind in formed.labels}
    with reading("status"):
        shares = _status_shares(status, formed, basis, settings)
    with reading("communal"):
        private = outside_communal(communal, basis, settings)
        residents = dict(_by_status(communal, private, shares, basis, settings))
    types: dict[str, Measure] = {}
    studying: Floats | None = None
    others = None
    if students is not None:
        with reading("students"):
            studying, formed_apart = student_numbers(students, basis, settings)
            others = Residents(private.share, private.fixed + studying)
            left_out = basis.people * (1 - others.share) + others.fixed
            refuse_excess(left_out[0], basis, "students and communal residents")
    shape = len(basis.years), *basis.people.shape
    offsets = np.zeros((*shape[:2], basis.ages))
    for state, kind in formed.labels:
        people = residents[state]
        if studying is not None:
            people = Residents(people.share, people.fixed + studying * shares[state])
        each = formed.by_age(state, kind) / size[kind]
        part = people.measure(each, basis)
        if np.any(people.fixed):
            offsets -= np.broadcast_to(each * people.fixed, shape).sum(axis=2)
        types[kind] = types[kind] + part if kind in types else part
    if studying is not None:
        offsets += formed_apart.sum(axis=2)
        no_rates, apart = np.broadcast_to(0.0, shape), formed_apart.sum(axis=(2, 3))
        types[STUDENT_TYPE] = Measure(basis.areas, basis.years, no_rates, apart)
    whole = Forecast.from_types(types, unnamed="other households")
    return Formation(whole.total, whole.types, private, offsets if sizes is None else None, others)


@checked
def dwellings(
    households: Measure,
    local_rates: pd.DataFrame | None = None,
    settings: HouseholdSettings | None = None,
) -> Measure:
    """Dwellings = households x (1 - sharing) / (1 - vacancy - second homes - holiday homes).

    Parameters
    ----------
    households : Measure
        The measure of households.
    local_rates : pandas.DataFrame, optional
        Any of the four shares, by `area` or `year` or both, in place of the settings.
    settings : HouseholdSettings, optional
        The shares everywhere else.

    Returns
    -------
    Measure
        The dwellings that any population needs.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort.derived import Basis, HouseholdSettings, dwellings, households
    >>> basis = Basis(pd.Index(["A"]), range(2020, 2021), np.full((1, 2, 91), 10.0))
    >>> formed = households(basis, pd.DataFrame({"age": ["21+"], "rate": [0.5]})).total
    >>> stock = dwellings(formed, settings=HouseholdSettings(vacancy=0.2))
    >>> formed.at(2020, basis.people), stock.at(2020, basis.people)
    (array([700.]), array([875.]))
    """
    settings = settings or HouseholdSettings()
    basis = households.basis()
    rate = {
        name: local_rate(local_rates, name, basis, getattr(settings, name))
        for name in ("sharing", *UNOCCUPIED)
    }
    occupied = 1 - np.sum([rate[name] for name in UNOCCUPIED], axis=0)
    refuse(occupied <= 0, basis, "No dwelling is lived in for {}: lower the unoccupied shares.")
    refuse(rate["sharing"] == 1, basis, "`sharing` is 1 for {}: it must be less.")
    return households.scaled((1 - rate["sharing"]) / occupied)


def _memberships(rates: pd.DataFrame, basis: Basis, settings: HouseholdSettings) -> Schedule:
    need_columns(rates, "type")
    if "status" in rates:
        raise InputError("Membership rates are not split by `status`: remove that column.")
    formed = schedule(rates, basis, settings, by=("status", "type"), to_top=True, whole=True)
    if not formed.values[..., 0].any():
        raise InputError(
            f"There is no rate for any area in {basis.years[0]} at age 0: children are members "
            "of households too, so add their rates."
        )
    return formed


def _size(sizes: pd.DataFrame | None, kind: str, basis: Basis) -> Floats | float:
    if sizes is None:
        return 1.0
    need_columns(sizes, "type", "size")
    rows = sizes[sizes["type"] == kind]
    if rows.empty:
        raise InputError(f"There is no size for the type {kind!r}: add it.")
    size = local_rate(rows, "size", basis, 1.0, np.inf)
    refuse(size < 1, basis, f"The size is below 1 for {{}} (type {kind}): it must be 1 or more.")
    return size[..., None, None]


def _status_shares(
    status: pd.DataFrame | None, formed: Schedule, basis: Basis, settings: HouseholdSettings
) -> dict[str, Floats | float]:
    states = {state for state, _ in formed.labels}
    if status is None:
        if states != {""}:
            raise InputError(
                "The rates are by `status`: give the share of people in each, or their number "
                "(for DCLG rates, its file of the household population)."
            )
        return {"": 1.0}
    need_columns(status, "status")
    split = schedule(status, basis, settings, by=("status",), to_top=True, whole=True)
    if (given := {state for (state,) in split.labels}) != states:
        raise InputError(
            f"The shares are for {listed(sorted(given))} and the rates for "
            f"{listed(sorted(states)) or 'no status'}: use the same statuses in both."
        )
    unsplit = (formed.by_age() > 0) & (split.by_age() == 0)
    refuse(unsplit, basis, "The shares for {} start at an older age than the rates: add the rest.")
    return {state: split.by_age(state) for (state,) in split.labels}


def _by_status(
    communal: pd.DataFrame | None,
    private: Residents,
    shares: dict[str, Floats | float],
    basis: Basis,
    settings: HouseholdSettings,
) -> Iterator[tuple[str, Residents]]:
    """The household residents of each status."""
    if communal is None or "status" not in communal or "" in shares:
        for state, share in shares.items():
            yield state, Residents(private.share * share, private.fixed * share)
        return
    if unknown := sorted(set(communal["status"]) - set(shares)):
        raise InputError(f"There are no rates for the status {listed(unknown)}: check its name.")
    for state, share in shares.items():
        own = communal.assign(population=communal["population"] * (communal["status"] == state))
        left = outside_communal(own, basis, settings)
        yield state, Residents(np.maximum(share - (1 - left.share), 0), left.fixed)
