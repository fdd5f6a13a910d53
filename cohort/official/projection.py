"""An official projection, and the ways of extending it and bringing it up to date."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohort.derived.basis import SEXES, Basis, Floats, need_columns
from cohort.derived.layout import spread_counts
from cohort.derived.schedule import local_rate
from cohort.official.cube import Cube
from geodata.arithmetic import ratio
from geodata.display import Summarised
from geodata.errors import InputError, listed


class OfficialProjection(Cube, Summarised):
    """A published population by area, year, sex and age. Each method returns a new one.

    Estimates and national projections are held in the same way. `countries` gives each area's
    code in the national projection, and may be left out if that holds one country.

    Attributes
    ----------
    areas, years
        What it covers.
    people
        By (year, area, sex, age); NaN in the years that an area does not have.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.official import OfficialProjection
    >>> sexes = "female", "male"
    >>> def table(area, people):
    ...     rows = [(area, year, sex, 0, n) for year, n in people.items() for sex in sexes]
    ...     return pd.DataFrame(rows, columns=["area", "year", "sex", "age", "population"])
    >>> local = OfficialProjection.of(table("A", {2020: 48, 2021: 50}))
    >>> national = OfficialProjection.of(table("N", {2021: 1000, 2022: 1250}))
    >>> local.extended(national, 2022).to_frame().groupby("year")["population"].sum().to_dict()
    {2020: 96.0, 2021: 100.0, 2022: 125.0}
    """

    def extended(self, national: Cube, to: int, countries: Mapping[str, str] | None = None) -> Self:
        """Carried on from each area's last year: S(y) = S(last) N(y) / N(last), by age and sex."""
        years = range(self.years[0], max(to, self.years[-1]) + 1)
        people = self.over(years, self.areas)
        last = self.last_years().to_numpy()
        column = np.array(years)[:, None]
        new = (column > last) & (column <= to)
        needed = (column >= last) & (column <= to) & new.any(axis=0)
        nation = self._national(national, years, needed, countries, "national projection")
        at_last = last - years[0], np.arange(len(self.areas))
        people[new] = (people[at_last] * ratio(nation, nation[at_last], 1))[new]
        return replace(self, years=years, people=people)

    def varied(
        self, variant: Cube, principal: Cube, countries: Mapping[str, str] | None = None
    ) -> Self:
        """S(y) N_variant(y) / N_principal(y), by age and sex. Years before the variant stand."""
        nations = self._countries(variant, countries)
        begun = np.isfinite(variant.over(self.years, nations)[:, :, 0, 0]).cumsum(axis=0) > 0
        needed = self._held() & (begun | ~begun.any(axis=0))
        above = self._national(variant, self.years, needed, countries, "national variant")
        below = self._national(principal, self.years, needed, countries, "national projection")
        return replace(self, people=self.people * ratio(above, below, 1))

    def rebased(self, estimates: Cube) -> Self:
        """Times estimate / projection in each area's last estimated year, by age and sex.

        This takes the error in the base to last (Stillwell 1994).
        """
        known = estimates.over(self.years, self.areas, self.people.shape[-1])
        latest = self._latest(estimates)
        rows, columns = pd.Index(self.years).get_indexer(latest), np.arange(len(self.areas))
        if (absent := (rows < 0) | ~self._held()[rows, columns]).any():
            raise InputError(
                f"Rebasing needs the projection for {self.areas[absent][0]} in "
                f"{latest[absent][0]}, the year of the last estimate: add it."
            )
        factor = ratio(known[rows, columns], self.people[rows, columns], 1)
        return replace(self, people=self.people * factor)

    def with_migration(
        self,
        estimates: Cube,
        *,
        assumed: pd.DataFrame,
        observed: pd.DataFrame,
        profile: pd.DataFrame,
        window: int,
    ) -> Self:
        """With net migration after the last estimate at its mean of the `window` years up to it.

        The difference from the `assumed` migration is summed over the years and spread by the
        migrants' `profile` (`age, migrants`, and any of `area, sex`), as in Stillwell (1994).
        `assumed` and `observed` have `area, year, net_migration`; the last assumed year is held.
        Rebase first, so that migration up to the last estimate is in the projection.
        """
        latest = self._latest(estimates)
        shape = estimates.over(estimates.years, self.areas, self.people.shape[-1])
        base = shape[latest - estimates.years[0], np.arange(len(self.areas))]
        basis = Basis(self.areas, self.years, base)
        need_columns(assumed, "net_migration")
        own = local_rate(assumed, "net_migration", basis, 0.0, np.inf, least=-np.inf)
        difference = _window_mean(observed, self.areas, latest, window) - own
        summed = np.cumsum(difference * (np.array(self.years)[:, None] > latest), axis=0)
        people = self.people + summed[..., None, None] * _shares(profile, basis)
        if (wrong := np.argwhere(people < 0)).size:
            year, area, sex, age = wrong[0]
            raise InputError(
                f"The {window}-year mean of migration takes more people from {self.areas[area]} "
                f"in {self.years[year]} ({SEXES[sex]}, age {age}) than live there: use another "
                "window, or a profile spread over more ages."
            )
        return replace(self, people=people)

    def spliced(self, estimates: Cube) -> Self:
        """The estimates for the years that have them, and the projection after."""
        years = range(estimates.years[0], max(self.years[-1], estimates.years[-1]) + 1)
        estimated = np.array(years)[:, None] <= self._latest(estimates)
        known = estimates.over(years, self.areas, self.people.shape[-1])
        people = np.where(estimated[..., None, None], known, self.over(years, self.areas))
        gaps = ~estimated & (np.array(years)[:, None] < self.last_years().to_numpy())
        if (missing := np.argwhere(gaps & np.isnan(people[:, :, 0, 0]))).size:
            year, area = missing[0]
            raise InputError(
                f"There is neither an estimate nor a projection for {self.areas[area]} in "
                f"{years[year]}: add estimates up to the projection's first year."
            )
        return replace(self, years=years, people=people)

    def within(self, years: range) -> Self:
        """Cut to these years."""
        return replace(self, years=years, people=self.over(years, self.areas))

    def _held(self) -> NDArray[Any]:
        return ~np.isnan(self.people[:, :, 0, 0])

    def _latest(self, estimates: Cube) -> NDArray[Any]:
        if not (missing := self.areas.difference(estimates.areas)).empty:
            raise InputError(f"There are no estimates for {listed(missing)}: add them.")
        return estimates.last_years()[self.areas].to_numpy()

    def _countries(self, national: Cube, countries: Mapping[str, str] | None) -> pd.Index:
        if not countries and len(national.areas) == 1:
            return national.areas.repeat(len(self.areas))
        if missing := [area for area in self.areas if area not in (countries or {})]:
            raise InputError(
                f"Which of {listed(national.areas)} holds {listed(missing)}? Say so in `countries`."
            )
        return self.areas.map(countries)

    def _national(
        self,
        national: Cube,
        years: range,
        needed: NDArray[Any],
        countries: Mapping[str, str] | None,
        name: str,
    ) -> Floats:
        """Each area's country, in the years that are needed; 1 in the others."""
        nations = self._countries(national, countries)
        people = national.over(years, nations, self.people.shape[-1])
        if (missing := np.argwhere(needed & np.isnan(people[:, :, 0, 0]))).size:
            year, area = missing[0]
            raise InputError(
                f"{self.areas[area]} needs the {name} for {nations[area]} in {years[year]}: "
                "add that year, or end the projection sooner."
            )
        return np.where(needed[..., None, None], people, 1.0)


def _window_mean(
    observed: pd.DataFrame, areas: pd.Index, latest: NDArray[Any], window: int
) -> Floats:
    need_columns(observed, "area", "year", "net_migration")
    if window < 1:
        raise InputError(f"The window is {window} years: it must be 1 or more.")
    years = latest[:, None] - np.arange(window)
    wanted = pd.MultiIndex.from_arrays([areas.repeat(window), years.ravel()])
    found = observed.groupby(["area", "year"])["net_migration"].sum(min_count=1).reindex(wanted)
    if found.isna().any():
        area, year = found.index[found.isna()][0]
        raise InputError(
            f"There is no observed net migration for {area} in {year}: add it, or use a window "
            f"shorter than {window} years."
        )
    return found.to_numpy(float).reshape(-1, window).mean(axis=1)


def _shares(profile: pd.DataFrame, basis: Basis) -> Floats:
    if "area" not in profile:
        profile = profile.merge(pd.DataFrame({"area": basis.areas}), how="cross")
    counts = spread_counts(profile, "migrants", basis)[1].sum(axis=0)
    totals = counts.sum(axis=(1, 2))
    if (totals == 0).any():
        raise InputError(f"There is no migrant profile for {listed(basis.areas[totals == 0])}.")
    return counts / totals[:, None, None]
