"""A model: the base population, and all that is assumed about each later year."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohort.engine.network import Network
from cohort.tables.axes import TRACE, Array, Blocks, spread
from geodata.display import Summarised, Summary, brief, counted
from geodata.errors import InputError

_FITTING_ROUNDS = 100


@dataclass(frozen=True)
class Component:
    """Births, deaths or one flow. Arrays are (area, sex, age); a step is years since the base."""

    name: str
    #: Yearly rates, or yearly counts if `as_counts`.
    base: Array
    #: (sex, age): standard rates, which shape a count where the model expects none.
    schedule: Array
    as_counts: bool = False
    #: Indexed by step and multiplied into the base: the national trend.
    trend: Array | None = None
    #: Rates that replace the base and its trend.
    rates: tuple[Blocks, ...] = ()
    #: Indexed by step and multiplied into all of the above: variants and draws.
    factors: tuple[Array, ...] = ()
    #: Counts that override everything.
    counts: tuple[Blocks, ...] = ()
    #: (year, area): multiplied into the base and its trend, to hold net migration as assumed.
    steadying: Array | None = None

    def times(self, factor: Array) -> "Component":
        """With a further factor, by step or by step and area."""
        return replace(self, factors=(*self.factors, factor.reshape(len(factor), -1, 1, 1)))

    def expected(self, step: int, exposed: Array) -> Array:
        """The events among these people, before any counts override them."""
        events = self.base.copy() if self.as_counts else self.base * exposed
        if self.trend is not None:
            events *= self.trend[step]
        if self.steadying is not None:
            events *= spread(self.steadying[step])
        for blocks in self.rates:
            given = blocks.at(step)
            events = np.where(np.isnan(given), events, given * exposed)
        for factor in self.factors:
            events *= factor[step]
        return events

    def is_assumed(self, step: int) -> bool:
        """Whether anything but the base rates bears on this year."""
        changed = self.as_counts or self.rates or self.factors or self.trend is not None
        return bool(changed) or any(blocks.given(step) for blocks in self.counts)

    def counted(self, step: int) -> Array:
        """(area, sex, age): whether the events are a count, and so blind to who is exposed."""
        fixed = np.full(self.base.shape, self.as_counts)
        for blocks in self.rates:
            fixed &= np.isnan(blocks.at(step))
        for blocks in self.counts:
            fixed |= ~np.isnan(blocks.at(step))
        return fixed

    def override(
        self, events: Array, step: int, year: int, exposed: Array, most: Array | None = None
    ) -> Array:
        """Scale events to the counts given for the year, with no cell above `most`."""
        layers = [blocks for blocks in self.counts if blocks.given(step)]
        if not layers:
            return events if most is None else np.minimum(events, most, out=events)
        events = events + TRACE * (self.schedule + TRACE) * (exposed + TRACE)
        for _ in range(_FITTING_ROUNDS):
            for blocks in layers:
                events = blocks.scaled(events, blocks.values[step])
            if most is not None:
                events = np.minimum(events, most)
            if not any(len(blocks.missed(events, blocks.values[step])) for blocks in layers):
                break
        self.require_met(events, step, year)
        return events

    def require_met(self, events: Array, step: int, year: int) -> None:
        """Refuse counts that the events could not be brought to."""
        for blocks in self.counts:
            for block in blocks.missed(events, blocks.values[step])[:1]:
                raise InputError(
                    f"area {blocks.places[block]}, year {year}: a count of "
                    f"{blocks.values[step, block]:,.0f} for {self.name} cannot be met, as the "
                    f"people there and the other counts allow {blocks.sums(events)[block]:,.0f}; "
                    "check the counts"
                )


@dataclass(frozen=True)
class Model(Summarised):
    """Everything that a projection needs. `build_model` makes one.

    Attributes
    ----------
    areas : pandas.Index
        The areas that are projected.
    years : range
        From the base year to the horizon.
    base : numpy.ndarray
        (area, sex, age): the people of the base year.
    components : dict[str, Component]
        The rates or counts of births, deaths and migration, by name.
    sexes : numpy.ndarray
        (sex,): the share of births.
    network : Network
        Who moves from each place to each other.
    special : numpy.ndarray or None
        (year, area, sex, age): people who do not age in place.
    adjustments : numpy.ndarray or None
        (year, area, sex, age): what the controls imposed on the principal projection.
    net_zero : bool
        Whether each area's arrivals and departures are made equal in total.
    net_zero_internal : bool
        The same, for moves within the country alone.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort import build_model
    >>> keys = [["A", "B"], range(2015, 2021), ["female", "male"], range(91)]
    >>> rows = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
    >>> history = rows.to_frame(index=False).assign(population=100.0)
    >>> model = build_model(history, 2030)
    >>> model.years, model.base.shape
    (range(2020, 2031), (2, 2, 91))
    """

    areas: pd.Index
    years: range
    base: Array
    components: dict[str, Component]
    sexes: Array
    network: Network
    special: Array | None = None
    adjustments: Array | None = None
    net_zero: bool = False
    net_zero_internal: bool = False

    @property
    def external(self) -> pd.Index:
        """The places that exchange migrants with the areas but are not projected."""
        return self.network.external

    def times(self, **factors: Array) -> "Model":
        """With components multiplied by factors, each by step or by step and area."""
        changed = {name: self.components[name].times(factor) for name, factor in factors.items()}
        return replace(self, components=self.components | changed)

    def _summary(self) -> Summary:
        facts = {
            "people at the start": f"{self.base.sum():,.0f}",
            "areas": brief(self.areas),
            "external areas": brief(self.external),
        }
        title = f"Cohort model of {counted(len(self.areas), 'area')}, {brief(self.years)}"
        return Summary(title, facts)
