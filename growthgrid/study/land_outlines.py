"""Pieces of land that are closed, or released from constraints, by their outlines."""

from typing import Self

from pydantic import model_validator

from geodata.settings import Settings, setting
from geodata.source import Source


class Closed(Settings):
    """Land on which nothing is built. It takes the cells whose centres lie inside it."""

    file: Source | None = setting(None, "A vector file of polygons.")
    points: list[tuple[float, float]] = setting(
        list, "The corners of one polygon, as [easting, northing] pairs in the study's coordinates."
    )
    start: int | None = setting(None, "First year in force; left out, from the base.", unit="year")

    @model_validator(mode="after")
    def _has_an_outline(self) -> Self:
        if (self.file is None) == (not self.points) or 0 < len(set(self.points)) < 3:
            raise ValueError("give either `file` or three or more different `points`")
        return self


class Released(Closed):
    """Land on which some constraints no longer act. The others still do."""

    layers: list[str] = setting(
        ..., "The names, in `land.constraints`, of those that are lifted.", min_length=1
    )
