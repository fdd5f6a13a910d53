"""A planned course of homes or jobs, as planners write it."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, model_validator

from geodata.errors import InputError
from geodata.settings import Settings, setting

Kind = Literal["add", "level", "growth"]
KINDS: tuple[Kind, ...] = ("add", "level", "growth")
#: Faster yearly growth than this is taken for a percentage written by mistake.
FASTEST_GROWTH = 0.25


def years_of(label: object) -> range:
    """The mid-years in which the flows of a year, a financial year or a longer period end.

    >>> [list(years_of(label)) for label in (2024, "2023-24", "2023/2024", "2023-2026")]
    [[2024], [2024], [2024], [2024, 2025, 2026]]
    """
    match = re.fullmatch(r"(\d{4})(?: ?[-/\u2013] ?(\d{2}|\d{4}))?", str(label).strip())
    if match:
        first = int(match[1])
        if match[2] is None:
            return range(first, first + 1)
        last = int(match[2]) if len(match[2]) == 4 else first + (int(match[2]) - first) % 100
        if last > first:
            return range(first + 1, last + 1)
    raise ValueError(f'{label!r} is not a year: write 2024, "2023-24" or "2023-2028"')


def _one_year(label: object) -> int:
    years = years_of(label)
    if len(years) > 1:
        raise ValueError(f'{label!r} is several years: write one, as 2024 or "2023-24"')
    return years[0]


def _each_year(figures: Any) -> Any:
    """A figure for a period holds in each of its years."""
    if not isinstance(figures, dict):
        return figures
    pairs = [(year, figure) for label, figure in figures.items() for year in years_of(label)]
    years = [year for year, _ in pairs]
    if twice := [year for year in years if years.count(year) > 1]:
        raise ValueError(f"there are two figures for the year to mid-{twice[0]}: keep one")
    return dict(pairs)


Year = Annotated[int, BeforeValidator(_one_year)]
Yearly = Annotated[float | dict[int, float], BeforeValidator(_each_year)]


class Trajectory(Settings):
    """Homes or jobs over time. The financial year 2023-24 runs from mid-2023 to mid-2024.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.derived import Trajectory, target_levels
    >>> plan = Trajectory(areas=["A"], add=50)
    >>> trend = pd.DataFrame({"A": [1000.0, 1010, 1020]}, index=[2020, 2021, 2022])
    >>> target_levels(trend, [plan])["A"].tolist()
    [nan, 1050.0, 1100.0]
    """

    areas: list[str] = setting(
        list, "Areas or groups. Each gets the figures; a group's are the total of its areas."
    )
    add: Yearly | None = setting(
        None,
        'Net additions in each year: one figure, or by year or period: `{ "2023-24" = 400, '
        '"2024-2040" = 550 }`.',
        unit="homes or jobs a year",
    )
    level: dict[Year, float] | None = setting(
        None, "The total in some years, which may be far apart: `{ 2040 = 61000 }`."
    )
    growth: Yearly | None = setting(
        None, "Growth in each year: one figure, or by year or period.", unit="share a year"
    )
    start: Year | None = setting(None, "The first year to use; else the first projected.")
    end: Year | None = setting(
        None, "The last year to use; else the horizon. After it, areas go back to their trend."
    )
    extend: tuple[Year, Year] | None = setting(
        None,
        "Carry on at the mean yearly change of this window, which may be in the past: "
        '`["2030-31", "2034-35"]`.',
    )
    extend_from: Year | None = setting(
        None, "The first year that takes the mean of `extend`; else the first without a figure."
    )

    @model_validator(mode="after")
    def _in_order(self) -> "Trajectory":
        for first, last in ((self.start, self.end), self.extend or (None, None)):
            if first is not None and last is not None and last < first:
                raise ValueError(f"{last} is before {first}: put the years in order")
        if self.extend_from is not None and self.extend is None:
            raise ValueError("`extend_from` needs the window to take a mean of: add `extend`")
        return self

    def steps(self, years: range) -> dict[int, tuple[Kind, float]]:
        """What is planned in each year after the first. A level may lie beyond the last."""
        kinds = [kind for kind in KINDS if getattr(self, kind) is not None]
        if len(kinds) != 1 or not self.areas:
            raise InputError("A trajectory needs `areas` and one of `add`, `level` and `growth`.")
        kind, figures = kinds[0], getattr(self, kinds[0])
        first = max(self.start or 0, years[0] + 1)
        last = min(self.end or years[-1], years[-1])
        if not isinstance(figures, dict):
            figures = dict.fromkeys(years, figures)
        self._check(kind, figures, range(first, last + 1))
        steps = {year: (kind, figure) for year, figure in figures.items()}
        if self.extend is not None:
            since = self.extend_from or max(figures) + 1
            steps = {year: step for year, step in steps.items() if year < since}
            steps |= dict.fromkeys(range(since, last + 1), self._mean(kind, figures, *self.extend))
        stop = self.end or (max(steps, default=last) if kind == "level" else last)
        return {year: steps[year] for year in sorted(steps) if first <= year <= stop}

    def _check(self, kind: Kind, figures: dict[int, float], used: range) -> None:
        who = ", ".join(self.areas)
        if not figures:
            raise InputError(f"`{kind}` has no years for {who}: add some.")
        for year, figure in figures.items():
            if kind == "level" and figure < 0:
                raise InputError(f"The level is {figure:g} for {who} in {year}: make it 0 or more.")
            if kind == "growth" and abs(figure) > FASTEST_GROWTH:
                raise InputError(
                    f"Growth is {figure:g} for {who} in {year}: write a share, so 0.01 for 1%."
                )
        gaps = [year for year in used if min(figures) < year < max(figures) and year not in figures]
        if gaps and kind != "level":
            raise InputError(
                f"There is no figure for {who} in {gaps[0]}: add it, as 0 if nothing is planned."
            )

    def _mean(
        self, kind: Kind, figures: dict[int, float], first: int, last: int
    ) -> tuple[Kind, float]:
        needed = (first - 1, last) if kind == "level" else range(first, last + 1)
        if missing := [year for year in needed if year not in figures]:
            raise InputError(
                f"`extend` needs a figure for {', '.join(self.areas)} in {missing[0]}: "
                "add it, or move the window."
            )
        count = last - first + 1
        if kind == "level":
            return "add", (figures[last] - figures[first - 1]) / count
        return kind, sum(figures[year] for year in needed) / count
