"""Homes and jobs targets, and the rules by which people are brought to meet them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from pydantic import model_validator

from geodata.settings import Settings, setting

if TYPE_CHECKING:
    import pandas as pd

    from cohort.targeting.built import Built


class FlowWeights(Settings):
    """The share of the extra migrants that each flow carries. They sum to 1."""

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
    """How migration answers to a target."""

    lead: Literal["none", "homes", "jobs", "both"] = setting(
        "none",
        'Which targets the population is made to meet. With "both", migration meets the jobs '
        "targets and headship then meets the homes targets of the same areas.",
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
        'What meets the gap in homes of all the targeted areas together. With "headship", one '
        "factor on households does, and migration only moves people among them. Use it when they "
        "are most of a country.",
        reason="A few areas can fill their homes from the rest of the country.",
    )
    between: Literal["interpolate", "constant"] = setting(
        "interpolate",
        "For targets years apart: a straight line between them, or the same number of extra "
        "migrants in each year.",
        reason="Homes are usually built at an even pace.",
    )


@dataclass(frozen=True)
class Targets:
    """Levels of dwellings and jobs, with years in rows and areas in columns. NaN is no target.

    A column may also be one of `groups`. After an area's last target it follows its trend.

    `paused` marks, under "homes" or "jobs", the years in which a column is left to its trend.
    Its later targets then move by whatever it gained or lost meanwhile. `built` overrides all.
    """

    homes: pd.DataFrame | None = None
    jobs: pd.DataFrame | None = None
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    settings: BalancingSettings = field(default_factory=BalancingSettings)
    paused: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    built: Built | None = None
