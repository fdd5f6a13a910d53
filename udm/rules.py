"""The assumptions of cellular growth."""

from typing import Literal, Self

from pydantic import model_validator

from geodata.settings import Settings, setting

Decay = Literal["linear", "exponential", "gaussian", "power"]
Policy = Literal["report", "densify", "spill"]
_DENSITY = "people or dwellings (as `demand`) per hectare"


class Rules(Settings):
    """How a zone's growth is turned into cells.

    Examples
    --------
    >>> from udm import Rules
    >>> Rules(demand="dwellings", min_density=30, overflow="densify").min_density
    30.0
    """

    demand: Literal["people", "dwellings"] = setting(
        "people",
        "What needs land. Every density of this section counts the same thing.",
        reason="As in the published model. Dwellings also catch the land that smaller "
        "households need.",
    )
    people_per_dwelling: float = setting(
        2.4,
        "Used only where dwellings are not projected.",
        unit="people",
        reason="About the mean household size in England.",
        gt=0,
    )
    min_density: float = setting(0, "Floor on the density of new building.", unit=_DENSITY, ge=0)
    max_density: float | None = setting(
        None, "Cap on the density of new building, and on densifying.", unit=_DENSITY, gt=0
    )
    overflow: Policy = setting(
        "report",
        "Growth that does not fit is left unplaced (`report`), packed into the zone's built and "
        "new cells up to `max_density` (`densify`), or built in neighbouring zones of the same "
        "area (`spill`).",
        reason="Shows where the land runs out.",
    )
    spill_rings: int = setting(
        1,
        "How far growth spills: 1 is to zones that touch, 2 to their neighbours too.",
        unit="zones",
        ge=1,
    )
    min_patch: float = setting(
        4,
        "Smaller patches of free land within a zone are not built on.",
        unit="hectares",
        reason="As in OpenUDM's sample.",
        ge=0,
    )
    max_plot: float = setting(
        4,
        "A plot starts on the best free cell and grows to this size. Then the next is started.",
        unit="hectares",
        reason="As in OpenUDM's sample.",
        gt=0,
    )
    step: int = setting(1, "Length of a time step.", unit="years", ge=1)
    feedback: float = setting(
        1,
        "A cell's suitability is multiplied by 1 + this x the built share of its neighbourhood, "
        "which is counted again after each step. 0 turns it off.",
        reason="A judgement: a cell enclosed by building is twice as attractive as a lone one.",
        ge=0,
        le=1000,
    )
    neighbourhood: float = setting(
        500,
        "Radius of a cell's neighbourhood.",
        unit="metres",
        reason="A short walk; wide enough to tell the edge of a town from a hamlet.",
        gt=0,
    )
    site_reach: float = setting(
        2,
        "How far a site looks for land, as a multiple of the radius of a disc of its size.",
        reason="It still fits where three quarters of the land around it is taken.",
        ge=1,
        le=100,
    )
    site_pull: float = setting(
        0.5,
        "How much further a site reaches for the most suitable land than for the least. 0 gives "
        "a disc.",
        unit="share",
        reason="A judgement: towns lean toward roads and stations, and stay compact.",
        ge=0,
    )

    @model_validator(mode="after")
    def _floor_under_cap(self) -> Self:
        if self.max_density is not None and self.min_density > self.max_density:
            raise ValueError(
                f"min_density ({self.min_density:g}) is above max_density "
                f"({self.max_density:g}): lower it, or raise the cap"
            )
        return self
