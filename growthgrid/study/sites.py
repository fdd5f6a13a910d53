"""The [sites] section: named sites and new towns."""

from typing import Self

from pydantic import model_validator

from geodata.settings import Settings, setting
from geodata.source import Source


class Site(Settings):
    """One site, or a table of them. Sites are built first, compactly, from the centre out."""

    file: Source | None = setting(
        None,
        "A table of `site, easting, northing, dwellings`, or a map file of `site, dwellings`. "
        "A site drawn as a polygon is built inside it. The file's "
        "`start`, `end` and `density` (or `hectares`) columns, where filled, override these keys.",
    )
    easting: float | None = setting(None, "The centre, in the study's CRS.", unit="metres")
    northing: float | None = setting(None, "The centre, in the study's CRS.", unit="metres")
    dwellings: float | None = setting(None, "Homes when it is complete.", unit="dwellings", ge=0)
    start: int | None = setting(
        None, "First year of completions. Left out: the year after the base.", unit="year"
    )
    end: int | None = setting(
        None, "Last year of completions, which are even. Left out: the horizon.", unit="year"
    )
    density: float = setting(
        30,
        "Density over the whole site, streets and open space included. Left out, a site with "
        "an outline takes the density that fills it.",
        unit="dwellings per hectare",
        reason="A suburb of houses with gardens.",
        gt=0,
    )
    additional: bool = setting(
        False,
        "Add these homes, and their people, to the area's, whatever leads. Otherwise the site "
        "only says where planned homes go.",
    )
    enabled: bool = setting(True, "`false` drops the site, as a scenario may.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        inline = {"easting": self.easting, "northing": self.northing, "dwellings": self.dwellings}
        missing = [key for key, value in inline.items() if value is None]
        if self.file is None and missing:
            raise ValueError(f"give {' and '.join(missing)}, or a file of sites")
        if self.file is not None and len(missing) < len(inline):
            raise ValueError("give either file, or easting, northing and dwellings, but not both")
        if self.start is not None and self.end is not None and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}): swap them")
        return self
