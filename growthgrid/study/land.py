"""The [land] section: the grid, its layers and the rules of growth."""

from typing import Any, Literal, Self

from pydantic import model_validator

from geodata.settings import Settings, setting
from geodata.source import Source
from growthgrid.study.land_model import IN_STEP, EstimatedInfill, LandModel
from growthgrid.study.land_outlines import Closed, Released
from growthgrid.study.residents import Residents
from udm.rules import Decay, Rules


class Layer(Source):
    """A raster or vector file in any CRS. It takes every key of a file, and these."""

    enabled: bool = setting(True, "`false` drops the layer, as a scenario may.")

    @property
    def source(self) -> Source:
        """The file alone, so that scenarios which only reweigh a layer share its reading."""
        return Source.model_construct(**{key: getattr(self, key) for key in Source.model_fields})


class Driver(Layer):
    """A layer that gives each cell a number."""

    measure: Literal["value", "distance"] | None = setting(
        None,
        "The layer's own values, or the distance to its features (in a raster, its non-zero "
        "cells). Left out: distance for a vector file with no `column`, else value.",
    )
    column: str | None = setting(None, "The column of a vector file that holds the values.")


class Dated(Settings):
    """The years in which a layer acts."""

    start: int | None = setting(None, "First year in force; left out, from the base.", unit="year")
    end: int | None = setting(None, "Last year in force; left out, to the horizon.", unit="year")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start is not None and self.end is not None and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}): swap them")
        return self


class Attractor(Dated, Driver):
    """A layer that draws building. Suitability is the weighted mean of those in force."""

    weight: float = setting(1, "Weight beside the other attractors.", ge=0)
    reverse: bool = setting(False, "Low values are better; or, for a distance, far is better.")
    decay: Decay = setting(
        "exponential",
        "How the pull falls with distance.",
        reason="Each further step costs the same share of the pull.",
    )
    half_distance: float = setting(
        1000,
        "The distance at which the pull has halved.",
        unit="metres",
        reason="About a quarter of an hour's walk.",
        gt=0,
    )


class Constraint(Dated, Layer):
    """Land that is built, closed or discouraged. A raster holds shares of a cell, 0 to 1."""

    built: bool = setting(False, "This layer is the land built on in the base year.")
    penalty: float = setting(
        1,
        "1 closes the land. Less is a soft constraint: suitability falls by this x the share "
        "covered. 0 leaves the land open, and only counts the hectares taken from it.",
        ge=0,
        le=1,
    )
    threshold: float = setting(
        0.25,
        "A closed or built layer takes the cells of which it covers more than this.",
        unit="share",
        reason="As in OpenUDM's sample.",
        ge=0,
        lt=1,
    )

    @model_validator(mode="after")
    def _built_stays(self) -> Self:
        if self.built and (self.penalty < 1 or self.start or self.end):
            raise ValueError(
                "built land is closed for the whole period: remove penalty, start and end"
            )
        return self


class Learn(Settings):
    """An attractor learnt from the building between two land maps, or at points of new homes."""

    before: Source = setting(..., "The earlier raster of land classes.")
    after: Source = setting(..., "The later raster of land classes, or points of new homes.")
    built: list[int] = setting(lambda: [1], "The classes that are built land.", min_length=1)
    drivers: dict[str, Driver] = setting(dict, "Layers that may explain change, such as slope.")
    weight: float = setting(1, "Weight beside the other attractors.", ge=0)


class Land(Rules):
    """Zones to cells."""

    grid: Source | None = setting(
        None, "A raster whose cell size and origin to adopt, so that it is not resampled."
    )
    cell_size: float | None = setting(
        None, "Side of a cell. Left out: that of `grid`, or else 100.", unit="metres", gt=0
    )
    attractors: dict[str, Attractor] = setting(dict, "Layers that draw building, by name.")
    constraints: dict[str, Constraint] = setting(
        dict, "Built, closed and discouraged land, by name."
    )
    closed: dict[str, Closed] = setting(dict, "Pieces of land that are closed, by name.")
    released: dict[str, Released] = setting(
        dict, "Pieces of land that are released from constraints, by name."
    )
    learn: Learn | None = setting(None, "Learn an attractor from past change.")
    model: LandModel | None = setting(
        None,
        "Make suitability each cell's chance of being built on, and estimate the density of new "
        "building. `selectivity` and `max_plot` then default to 1, and `feedback` and `min_patch` "
        "to 0.",
    )
    estimated_infill: EstimatedInfill = setting(
        EstimatedInfill, "How infill is estimated where `zones.infill` is left out."
    )
    residents: Residents | None = setting(
        None,
        "Where the base year's people live within their zones. Left out: evenly on built cells.",
    )
    threshold: float = setting(
        0.5,
        "A cell is also blocked if the closed and built layers together cover more than this.",
        unit="share",
        reason="As in OpenUDM's sample.",
        ge=0,
    )
    density: float | None = setting(
        None,
        "One density for all new building. Left out: the estimate of `model`, or else each zone's "
        "own, observed on its built cells.",
        unit="people or dwellings (as `demand`) per hectare",
        gt=0,
    )
    density_by_zone: Source | None = setting(
        None, "A table of `zone, density`, which overrides `density` for the zones it lists."
    )
    density_raster: Source | None = setting(
        None, "A raster of densities per hectare, which overrides both where it has data."
    )
    infill: float | None = setting(
        None,
        "The share of each zone's growth, sites apart, that goes on land already built. Left out: "
        "the homes that [zones] placed as infill. It replaces those and never adds to them.",
        unit="share",
        ge=0,
        le=1,
    )
    unmet_homes: Literal["report", "move", "drop"] = setting(
        "report",
        "Homes that an area has no land for are counted there as unplaced (`report`), built in "
        "other zoned areas with room (`move`), or not built (`drop`). Moved homes take their "
        "people with them, and the people of dropped homes do not come.",
        reason="Shows the plan as it was given, and where it does not fit.",
    )
    move_within: list[str] = setting(
        list,
        "Groups of areas. Homes move only between areas of the same one. Left out: to any zoned "
        "area. Either way they go where the full area's movers go.",
    )
    selectivity: float = setting(
        4,
        "In sharing an area's homes among its zones, a free hectare counts as its suitability to "
        "this power. 0 counts all free land alike.",
        reason="A judgement: little land is needed, so the best matters most. A hectare half as "
        "suitable draws a sixteenth of the homes.",
        ge=0,
        le=16,
    )

    @model_validator(mode="before")
    @classmethod
    def _in_step(cls, keys: Any) -> Any:
        model = keys.get("model") if isinstance(keys, dict) else None
        on = model.get("enabled", True) if isinstance(model, dict) else getattr(model, "enabled", 0)
        return IN_STEP | keys if on else keys
