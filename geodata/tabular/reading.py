"""The whole path, from a source to a long table that still knows its rows."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geodata.errors import InputError, listed, warn
from geodata.source import Source
from geodata.tabular.choice import choose
from geodata.tabular.columns import describe_missing
from geodata.tabular.files import read_sheets
from geodata.tabular.labels import UNKNOWN_AGE, parse_label
from geodata.tabular.melt import ROW, long_frame
from geodata.tabular.nesting import code_of
from geodata.tabular.plan import Plan
from geodata.tabular.sheet import DIMENSIONS, Request, Sheet, note, row_list
from geodata.tabular.stacking import PART, plain_ages, stacked
from geodata.tabular.totals import group_numbers, without_totals

_OF_PLACE = re.compile(r"(?i)^$|area|geog|authority|council|^(name|row)$")


@dataclass(frozen=True)
class Reading:
    """A long table with categorical keys, and where each row of it came from."""

    source: Source
    request: Request
    plans: list[Plan]
    frame: pd.DataFrame

    @property
    def keys(self) -> list[str]:
        """The keys that were found."""
        return [name for name in self.request.keys if name in self.plans[0].found]

    @property
    def values(self) -> list[str]:
        """The values that were found."""
        return [name for name in self.request.values if name in self.plans[0].found]

    @property
    def place(self) -> str:
        """The file, with its sheet if only one was read."""
        places = {plan.sheet.place for plan in self.plans}
        return places.pop() if len(places) == 1 else str(self.source)

    def heading(self, name: str) -> str:
        """The file's own heading for a column, or nothing."""
        plan = self.plans[0]
        return plan.sheet.headings[plan.places[name]] if name in plan.places else ""

    def at(self, rows: np.ndarray | pd.Series) -> str:
        """The file, sheet and rows of the first sheet in a mask."""
        found = self.frame[np.asarray(rows)]
        part = found[PART].iloc[0]
        return f"{self.plans[part].sheet.place}, {row_list(found[ROW][found[PART] == part])}"

    def label(self, rows: np.ndarray | pd.Series) -> str:
        """The keys of the first row in a mask."""
        first = int(np.asarray(rows).argmax())
        return ", ".join(str(self.frame[key].iloc[first]) for key in self.keys) or "this row"

    def keep(self, rows: np.ndarray | pd.Series) -> "Reading":
        """The rows in a mask."""
        return self if rows.all() else replace(self, frame=self.frame[np.asarray(rows)])

    def need_any(self, *names: str) -> None:
        """Refuse a table that has none of some columns."""
        if not self.plans[0].found & set(names):
            raise InputError(describe_missing(self.plans[0].sheet, [names[0]], self.source))

    def refuse_gaps(self, name: str) -> None:
        """Refuse blank and suppressed figures."""
        self.refuse_unread()
        if (blank := self.frame[name].isna()).any():
            raise InputError(
                f"{self.at(blank)}: {name} is blank or suppressed for {self.label(blank)}. "
                "That is never read as zero: fill in a figure."
            )

    def refuse_negative(self, name: str) -> None:
        """Refuse figures below zero."""
        if (negative := self.frame[name] < 0).any():
            raise InputError(f"{self.at(negative)}: {name} is negative for {self.label(negative)}.")

    def without_blanks(self, blank: np.ndarray | pd.Series) -> "Reading":
        """Leave out the rows in a mask, which have no figure, and say so."""
        self.refuse_unread()
        if blank.all():
            raise InputError(f"{self.place}: every figure is blank or suppressed.")
        if blank.any():
            warn(
                f"{self.at(blank)}: left out blank or suppressed figures ({blank.sum():,} in all), "
                f"the first for {self.label(blank)}."
            )
        return self.keep(~blank)

    def without_totals(self, count: str | None = None) -> "Reading":
        """Drop the rows that add up others."""
        once = self._once()
        headings = {key: self.heading(key) for key in self.keys}
        reading = replace(self, frame=without_totals(once, headings, count, self.place))
        reading.refuse_unread()
        return reading

    def _once(self) -> pd.DataFrame:
        """The rows without repeats of a place that is listed under two kinds of geography."""
        frame, values = self.frame, self.values
        key = next((key for key in ("zone", "area") if key in self.plans[0].places), None)
        numbers = group_numbers(frame, self.keys)
        if key is None or not values or (np.diff(numbers) > 0).all():
            return frame
        twins = pd.Series(numbers).duplicated(keep=False).to_numpy()
        if not twins.any():
            return frame
        figures = frame[twins].groupby(numbers[twins])[values]
        differing = self._differing(numbers == numbers[twins.argmax()], keys=True)
        coded = all(map(code_of, frame[key][twins].unique()))
        if (figures.nunique() > 1).any(axis=None) or not (differing or coded):
            return frame
        if not all(_OF_PLACE.search(heading) for heading in differing):
            return frame
        warn(
            f"{self.at(twins)}: {listed(frame[key][twins].unique(), 4)} listed again, with no "
            "other figures, so read once."
        )
        fullest = np.argsort(frame[values].isna().sum(axis=1).to_numpy(), kind="stable")
        return frame.take(np.sort(fullest[~pd.Series(numbers[fullest]).duplicated()]))

    def assign(self, **columns: object) -> "Reading":
        """The same rows, with some columns replaced."""
        return replace(self, frame=self.frame.assign(**columns))

    def unread(self, name: str) -> np.ndarray:
        """Which rows have, for a value, a cell that is neither a number nor a mark."""
        rows = np.zeros(len(self.frame), bool)
        for part, plan in enumerate(self.plans):
            for cells in (cells for cells in plan.unread if cells.name == name):
                numbers = cells.sheet.rows[cells.cells]
                rows |= (self.frame[PART] == part) & self.frame[ROW].isin(numbers)
        return np.asarray(rows) & self.frame[name].isna().to_numpy()

    def refuse_unread(self) -> None:
        """Refuse words in place of a figure, if their row is still needed."""
        problems = [
            cells.problem(
                self.frame[ROW][(self.frame[PART] == part) & self.frame[cells.name].isna()]
            )
            for part, plan in enumerate(self.plans)
            for cells in plan.unread
        ]
        if any(problems) and not self.request.register:
            raise InputError(*[*filter(None, problems)][:10])

    def sorted(self) -> "Reading":
        """The rows in the order of their keys, which must not repeat."""
        numbers = group_numbers(self.frame, self.keys)
        if (np.diff(numbers) > 0).all():
            return self
        order = np.argsort(numbers, kind="stable")
        repeated = np.diff(numbers[order]) == 0
        if repeated.any():
            twins = numbers == numbers[order][repeated.argmax()]
            raise InputError(
                f"{self.at(twins)}: {self.label(twins)} is given more than once. "
                + self._mend(twins)
            )
        return replace(self, frame=self.frame.take(order))

    def _mend(self, twins: np.ndarray) -> str:
        """Point to a column of words that tells repeated rows apart, if there is one."""
        for heading, cells in self._differing(twins).items():
            if heading:
                return (
                    f"The rows differ in {heading} ({listed(cells)}). Add them up, or choose: "
                    f'where = {{ "{heading}" = "{cells[0]}" }}.'
                )
        return "Keep one row, or add them up."

    def _differing(self, twins: np.ndarray, *, keys: bool = False) -> dict[str, list[str]]:
        """The columns that were not read, or the places too, in which some rows differ."""
        plan = self.plans[self.frame[PART][twins].iloc[0]]
        rows = plan.sheet.take(np.isin(plan.sheet.rows, self.frame[ROW][twins][:50])).cells()
        read = {at for name, at in plan.places.items() if not (keys and name in ("area", "zone"))}
        columns = {
            heading: list(dict.fromkeys(row[at] for row in rows))
            for at, heading in enumerate(plan.sheet.headings)
            if at not in read and at not in plan.across
        }
        return {heading: cells for heading, cells in columns.items() if len(cells) > 1}

    def tidy(self) -> pd.DataFrame:
        """Plain columns: keys, then values, then the rest."""
        self.refuse_unread()
        names = [name for name in self.request.names if name in self.frame]
        names += [name for name in self.frame.columns if name not in (*names, ROW, PART)]
        columns = {name: self.frame[name].array for name in names}
        for name in names:
            if isinstance(column := columns[name], pd.Categorical):
                labels = plain_ages(column) if name == "age" else column.categories
                columns[name] = labels.array.take(column.codes)
        return pd.DataFrame(columns)


def read(
    source: Source,
    *requests: Request,
    gaps: Collection[str] = (),
    sheets: list[Sheet] | None = None,
) -> Reading:
    """Read a table by the first request that fits it, from the source's `sheets` if they are open.

    Blank figures are NaN. Blank keys are refused, unless they are among `gaps`.
    """
    sheets = sheets or read_sheets(source)
    for request in requests:
        try:
            plans = choose(sheets, request, source)
            break
        except InputError:
            if request is requests[-1]:
                raise
    for plan in plans:
        for name, guess in plan.guesses.items():
            if len(plans) > 1 and len({other.guesses.get(name) for other in plans}) > 1:
                note(f"{plan.sheet.place}: {guess}")
            else:
                warn(f"{plan.sheet.place if len(plans) == 1 else source}: {guess}")
    try:
        frames = [long_frame(plan, request, source, set(gaps)) for plan in plans]
    except MemoryError:
        raise InputError(f"{source}: too large for the memory of this computer.") from None
    if any(plan.found != plans[0].found for plan in plans):
        raise InputError(f"{source}: its tables do not all state their place, year, sex or age.")
    keys = [name for name in request.keys if name in plans[0].found]
    reading = _known_ages(Reading(source, request, plans, stacked(frames, keys)))
    if reading.frame.empty:
        raise InputError(f"{reading.place}: there are no rows with figures under the headings.")
    if (
        source.year is not None
        and "year" in keys
        and set(reading.frame["year"].cat.categories) != {source.year}
    ):
        warn(f"{source}: states its own years, so year = {source.year} is not used.")
    return _chosen(reading)


def _known_ages(reading: Reading) -> Reading:
    """Leave out those of unknown age, and say how many they are."""
    if "age" not in reading.keys or UNKNOWN_AGE not in reading.frame["age"].cat.categories:
        return reading
    unknown = reading.frame["age"] == UNKNOWN_AGE
    if (counted := unknown & (reading.frame[reading.values] > 0).any(axis=1)).any():
        most = reading.frame[reading.values][counted].max(axis=None)
        warn(f"{reading.at(counted)}: left out those of unknown age, up to {most:,.0f} in a row.")
    reading = reading.keep(~unknown)
    return reading.assign(age=reading.frame["age"].cat.remove_categories(UNKNOWN_AGE))


def _chosen(reading: Reading) -> Reading:
    """Apply `where` to years, sexes and ages, wherever in the table they stood."""
    for key, wanted in reading.source.where.items():
        name = key.lower()
        if name in DIMENSIONS and name in reading.keys:
            texts = map(str, wanted if isinstance(wanted, list) else [wanted])
            column = reading.frame[name]
            reading = reading.keep(column.isin([parse_label(name, text) for text in texts]))
            if reading.frame.empty:
                given = listed(column.cat.categories)
                raise InputError(f"{reading.place}: no row has {key} = {wanted!r}, only {given}.")
    return reading
