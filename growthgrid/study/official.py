"""The [official] section."""

from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from geodata.settings import Settings, setting
from geodata.source import Source


def one_or_more(value: Any) -> Any:
    """Let a list of one be written without its brackets."""
    return value if isinstance(value, list | tuple) else [value]


Sources = Annotated[list[Source], BeforeValidator(one_or_more)]


class Official(Settings):
    """An official projection, which the baseline follows by age and sex, or is compared with."""

    projection: Sources = setting(
        ..., "Subnational projections, each with its own areas and years.", min_length=1
    )
    baseline: bool = setting(
        True,
        "Follow the projection. If false it changes nothing, and is only set beside the results, "
        "as it was published.",
    )
    components: Source | None = setting(
        None,
        "The projection's own births, deaths and four flows by `area` and `year`, for splitting "
        "the gap to it. Else they are worked out from its people.",
    )
    national: Sources = setting(
        list, "Principal national projections, which carry the subnational ones to the horizon."
    )
    national_variant: Sources = setting(
        list, "A national variant, applied as its ratio to `national`."
    )
    countries: dict[str, list[str]] = setting(
        dict,
        "The areas or groups in each country of `national`.",
        reason="Otherwise the only country, or the one whose code starts with the area's letter.",
    )
    households: Sources = setting(
        list,
        "The household projections that go with `projection`: `area, year, households`, and "
        "optionally `type`.",
    )
    rebase: bool = setting(
        False,
        "Scale the projection, at each age and sex, so that it starts from the base year's "
        "estimate.",
        reason="The projection is followed as published.",
    )
    migration_window: int | None = setting(
        None,
        "Replace the assumed net migration by its observed mean over this many years. "
        "This rebases too.",
        unit="years",
        ge=1,
    )
    assumed_migration: Source | None = setting(
        None, "The projection's own net migration: `area, net_migration`, and optionally `year`."
    )
    observed_migration: Source | None = setting(
        None, "Past net migration: `area, year, net_migration`."
    )
    migrant_profile: Source | None = setting(
        None, "Migrants' ages: `age, migrants`, and any of `area, sex`."
    )

    @model_validator(mode="after")
    def _has_its_files(self) -> "Official":
        if self.national_variant and not self.national:
            raise ValueError("`national_variant` is a ratio to the principal one: add `national`")
        needed = ("assumed_migration", "observed_migration", "migrant_profile")
        missing = [f"`{key}`" for key in needed if getattr(self, key) is None]
        if self.migration_window and missing:
            raise ValueError(f"`migration_window` needs {' and '.join(missing)} as well")
        return self
