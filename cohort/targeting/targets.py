"""Homes and jobs targets, and the rules by which people are brought to meet them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from pydantic import model_validator

from geodata.display import Summarised
from geodata.settings import Settings, setting

if TYPE_CHECKING:
    import pandas as pd

    from cohort.targeting.built import Built


class FlowWeights(Settings):
    """The share of the extra migrants that each flow carries. They sum to 1.

    Examples
    --------
    >>> from cohort import FlowWeights
    >>> FlowWeights(internal_in=0.7, internal_out=0.3).international_in
    0.0
    """

    internal_in: float = setting(0.0, "More or fewer arrivals from other areas.", ge=0, le=1)
    internal_out: float = setting(0.0, "Fewer or more departures to other areas.", ge=0, le=1)
    international_in: float = setting(0.0, "More or fewer immigrants.", ge=0, le=1)
    international_out: float = setting(0.0, "Fewer or more emigrants.", ge=0, le=1)

    @model_validator(mode="after")
    def _sum_to_one(self) -> FlowWeights:
        total = sum(dict(self).values())
        if abs(total - 1) > 1e-6:
            raise ValueError(f"the flow weights sum to {total:g}: make them sum to 1")
        return self


class BalancingSettings(Settings):
    """How migration answers to a target.

    Examples
    --------
    >>> from cohort import BalancingSettings
    >>> BalancingSettings(lead="homes", fill=0.8).fill
    0.8
    """

    lead: Literal["none", "homes", "jobs", "both"] = setting(
        "none",
        'Which targets the population is made to meet, by more or less migration. With "both", the '
        "jobs decide how many people there are, and households then become larger or smaller until "
        "those people need exactly the planned homes.",
        reason="A trend projection says what is needed; a led one, what a plan would bring.",
    )
    fill: float = setting(
        1.0,
        "The share of each year's gap to the target that is closed.",
        unit="share",
        reason="New homes are lived in, at the usual rate of vacancy.",
        ge=0,
        le=1,
    )
    weights: FlowWeights = setting(
        lambda: FlowWeights(internal_in=0.5, internal_out=0.5),
        "The share of the extra migrants carried by each flow.",
        reason="Half internal in, half internal out: homes both draw people and keep them.",
    )
    headship_share: float = setting(
        0.0,
        "The share of a gap in homes met by smaller or larger households, not by migration.",
        unit="share",
        reason="Household formation follows its own rates unless you have evidence otherwise.",
        ge=0,
        le=1,
    )
    net_gap: Literal["migration", "headship"] = setting(
        "migration",
        'What meets the gap in homes of all the targeted areas together. With "headship", their '
        "households all become smaller or larger alike, and migration only moves people among the "
        "areas. Use it when they are most of a country.",
        reason="A few areas can fill their homes from the rest of the country.",
    )
    between: Literal["interpolate", "constant"] = setting(
        "interpolate",
        "For targets years apart: a straight line between them, or the same number of extra "
        "migrants in each year.",
        reason="Homes are usually built at an even pace.",
    )


@dataclass(frozen=True)
class Targets(Summarised):
    """Levels of dwellings and jobs for a projection to meet.

    After an area's last target it follows its trend.

    Attributes
    ----------
    homes, jobs : pandas.DataFrame or None
        Levels, with years in rows and areas or groups in columns. NaN is no target.
    groups : Mapping[str, Sequence[str]]
        The areas of each group.
    settings : BalancingSettings
        Which of the two leads, and how migration answers.
    paused : Mapping[str, pandas.DataFrame]
        Under "homes" or "jobs", the years in which a column is left to its trend. Its later targets
        then move by whatever it gained or lost meanwhile.
    built : Built or None
        Dwellings that migration must fill exactly. It overrides all the others.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort import BalancingSettings, Targets, build_model, project
    >>> keys = [["A", "B"], range(2015, 2021), ["female", "male"], range(91)]
    >>> rows = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
    >>> history = rows.to_frame(index=False).assign(population=100.0)
    >>> from cohort.derived import Basis, households
    >>> model = build_model(history, 2025)
    >>> basis = Basis(model.areas, model.years, model.base)
    >>> homes = households(basis, pd.DataFrame({"age": ["20+"], "rate": [0.5]})).total
    >>> levels = pd.DataFrame({"A": [7500]}, index=[2025])
    >>> plan = Targets(levels, settings=BalancingSettings(lead="homes"))
    >>> led = project(model, measures={"dwellings": homes}, targets=plan)
    >>> print(led.measures["dwellings"][[0, -1], 0].round())
    [7100. 7500.]
    """

    homes: pd.DataFrame | None = None
    jobs: pd.DataFrame | None = None
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    settings: BalancingSettings = field(default_factory=BalancingSettings)
    paused: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    built: Built | None = None
