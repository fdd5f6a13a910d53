"""Which places add up others. Codes and names suggest them, and the figures decide."""

import re
from collections import defaultdict
from itertools import combinations

import numpy as np
import pandas as pd

from geodata.tabular.headings import TOTAL, squeezed
from geodata.tabular.nesting import (
    COUNTRIES,
    DISTRICT,
    code_of,
    larger_codes,
    may_be_parts,
    parts_among,
)

_REGION = re.compile(
    "(north|south)(east|west)|(east|west)midlands|east(ofengland)?|london|yorkshire(and)?(the)?humber"
)
_EUROPE = re.compile(r"(EU|EA|EEA)\d*(_\d{4})?|EFTA|EUR|[A-Z]{2}_TOT|FX")
_LARGE = re.compile("K|.92|E1[0-3]")
_NOTE = re.compile(r"(?is)(\S+\s+){4}.*|.*:|.*copyright.*")


class PlaceSums:
    """The totals of places, in the order of the file, for years in which the same ones have any."""

    def __init__(self, names: pd.Index, sums: np.ndarray, noise: np.ndarray) -> None:
        self.names, self.sums, self.noise = names.tolist(), sums, noise
        self.codes = [code_of(name) for name in self.names]
        self.coded = np.array([bool(code) for code in self.codes], bool)
        self.kept = np.ones(len(names), bool)
        self.parts: dict[int, np.ndarray] = {}
        self.doubts: list[str] = []
        self.footnotes: list[str] = []

    def agrees(self, whole: int | np.ndarray, parts: np.ndarray, share: float = 1e-4) -> np.ndarray:
        """In which years some places add up to another, or others, but for rounding."""
        total = np.atleast_2d(self.sums[whole]).sum(axis=0)
        variance, bias = self.noise[parts].sum(axis=0).T
        slack = np.sqrt(variance) + bias + share * np.abs(total)
        return np.abs(total - self.sums[parts].sum(axis=0)) <= slack

    def drop(self, whole: int, parts: np.ndarray) -> None:
        self.kept[whole], self.parts[whole] = False, parts

    def find_larger(self, *, european: bool) -> None:
        """Clear `kept` for every place that would count people twice."""
        larger = set(larger_codes(self.codes))
        self.kept = np.array([code not in larger for code in self.codes], bool)
        if not self.coded.all():
            if european:
                self._by_prefix()
            self._notes()
            self._by_runs(np.arange(len(self.names))[::-1])
            self._by_runs(np.arange(len(self.names)))
            self._by_names()
        self._second_sets()

    def held(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The places that were dropped, each or by kind, with the rows that make them up."""
        pairs: dict[tuple[int, ...], np.ndarray]
        pairs = {(at,): parts for at, parts in self.parts.items() if len(parts)}
        kept, unknown = np.flatnonzero(self.kept), defaultdict(list)
        within = parts_among([self.codes[at] for at in kept])
        for at in np.flatnonzero(~self.kept & self.coded).tolist():
            if at in self.parts:
                continue
            if (inside := within(self.codes[at])) is None or not inside.any():
                unknown[self.codes[at][:3]].append(at)
                continue
            # Rows without a code, such as addresses that could not be placed, may be its own.
            options = kept[inside], kept[inside | ~self.coded[kept]]
            pairs[at,] = next((one for one in options if self.agrees(at, one).all()), options[0])
        for kind, wholes in unknown.items() if not pairs else ():
            if len(parts := kept[may_be_parts(kind, [self.codes[at] for at in kept])]):
                pairs[*wholes,] = parts
        return [(np.array(wholes), parts) for wholes, parts in pairs.items()]

    def _notes(self) -> None:
        """Among codes, a line of prose whose figures are all nought is a footnote."""
        if self.coded.mean() > 0.9:
            for at in np.flatnonzero(~self.coded & ~self.sums.any(axis=1)):
                if _NOTE.fullmatch(self.names[at]):
                    self.kept[at] = False
                    self.footnotes.append(self.names[at])

    def _by_prefix(self) -> None:
        """Eurostat's codes start with that of the place above: DE, DE1, DE11."""
        unions = [at for at, name in enumerate(self.names) if _EUROPE.fullmatch(name)]
        places = {at: name for at, name in enumerate(self.names) if at not in unions}
        stems = {name[:length] for name in places.values() for length in range(2, len(name))}
        below = defaultdict(list)
        for at, name in places.items():
            for length in range(2, 0 if name in stems else len(name)):
                below[name[:length]].append(at)
        for at, name in enumerate(self.names):
            if re.fullmatch("[A-Z]{2}[A-Z0-9]{0,2}", name) and name in below:
                self.drop(at, np.array(below[name]))
        if len(unions) < self.kept.sum():
            self.kept[unions] = False

    def _is_named(self, at: int) -> bool:
        """Whether a place's name or code is that of something that often has its parts listed."""
        if code := self.codes[at]:
            return bool(_LARGE.match(code))
        name = squeezed(self.names[at])
        whole = name in COUNTRIES or _REGION.fullmatch(name) or TOTAL.fullmatch(self.names[at])
        return bool(whole)

    def _by_runs(self, order: np.ndarray) -> None:
        """A place that is the sum of the rows next to it is their total, unless that is chance."""
        leaves: list[int] = []
        running = np.zeros(len(order) + 1)
        for at in order[self.kept[order]].tolist():
            named = self._is_named(at)
            if named or not self.coded[at]:
                start = self._run(at, leaves, running, len(leaves))
                if start is not None:
                    self.drop(at, np.array(leaves[start:]))
                    # The same people may follow again, by health board or constituency.
                    country = squeezed(self.names[at]) in COUNTRIES or self.codes[at][1:3] == "92"
                    while country and (again := self._run(at, leaves, running, start)) is not None:
                        self.kept[leaves[again:start]] = False
                        start = again
                    leaves = [leaf for leaf in leaves if self.kept[leaf]] if named else leaves
                    running[1 : len(leaves) + 1] = self.sums[leaves, -1].cumsum()
                    continue
            leaves.append(at)
            running[len(leaves)] = running[len(leaves) - 1] + self.sums[at, -1]

    def _run(self, at: int, leaves: list[int], running: np.ndarray, end: int) -> int | None:
        """Where the run of leaves that stops at `end` and adds up to a place starts."""
        total, named = self.sums[at, -1], self._is_named(at)
        if total <= (0 if named else 200 * len(self.names)):
            return None
        near = int(np.searchsorted(running[:end], running[end] - total))
        for start in sorted(
            {max(near - 1, 0), near}, key=lambda s: abs(running[end] - running[s] - total)
        ):
            if end - start < 2 or not (named or abs(running[end] - running[start] - total) < 0.5):
                continue
            parts = np.array(leaves[start:end])
            if self.coded[at] and self.coded[parts].any() and self.codes[at][0] != "K":
                continue
            # Invented places are often simple multiples of each other.
            shares = self.sums[parts, -1] / total * 2520
            simple = np.allclose(shares, shares.round(), 0, 1e-4)
            if (named or not simple) and self.agrees(at, parts, 0).all():
                return start
        return None

    def _by_names(self) -> None:
        """Countries and regions known only by name, wherever they stand in the list."""
        names = {at: squeezed(self.names[at]) for at in np.flatnonzero(self.kept).tolist()}
        countries = [at for at in names if len(COUNTRIES.get(names[at], "")) == 1]
        unions = [at for at in names if names[at] in COUNTRIES and at not in countries]
        regions = [at for at in names if _REGION.fullmatch(names[at])]
        totals = [at for at in names if TOTAL.fullmatch(self.names[at])]
        local = np.setdiff1d(list(names), [*countries, *unions, *regions, *totals]).astype(int)
        if not len(local):
            local, regions = np.array(regions, int), []
        for at in [*countries, *unions]:
            letters = COUNTRIES[names[at]]
            inside = [i for i in names if self.codes[i][:1] in [*letters]]
            if at in unions and not inside:
                inside = [i for i in countries if COUNTRIES[names[i]] in letters]
            if inside:
                rest = np.flatnonzero(self.kept & ~np.isin(np.arange(len(self.kept)), unions))
                self.drop(at, rest if self.agrees(at, rest).all() else np.array(inside))
        for tier in ([at] for at in unions), [countries], [regions]:
            for members in tier:
                subsets = (
                    s for n in range(len(members[:9]), 0, -1) for s in combinations(members[:9], n)
                )
                equal = (
                    s
                    for s in subsets
                    if len(local) and self.agrees(np.array(s), local, 0.002).all()
                )
                self.kept[list(next(equal, ()))] = False
        for at in totals if len(totals) < self.kept.sum() else []:
            self.drop(at, np.setdiff1d(np.flatnonzero(self.kept), totals))
        if len(local) > 4 and self.sums[local, -1].max() > 999:
            top = local[self.sums[local, -1].argmax()]
            if not self.coded[top] and self.agrees(top, local[local != top]).all():
                self.drop(top, local[local != top])
        for at in (at for at in (*unions, *countries) if self.kept[at] and len(local)):
            whole, others = self.sums[at, -1], self.sums[local, -1].sum()
            if at in unions or names[at] == "england" or whole / 2 < others < 3 * whole:
                self.doubts.append(
                    f"kept {self.names[at]} ({whole:,.0f}), as it is not the sum of "
                    f"the other areas ({others:,.0f}). If they are part of it, "
                    "remove its rows."
                )

    def _second_sets(self) -> None:
        """Two kinds of code with one total are the same people twice. Districts are kept."""
        kinds = defaultdict(list)
        for at in np.flatnonzero(self.kept).tolist():
            code = self.codes[at]
            if code:
                kinds[code[0] if DISTRICT.match(code) else code[:3]].append(at)
            else:
                shape = re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", self.names[at]))
                kinds[f"~{shape}"].append(at)
        sets = sorted(kinds, key=lambda kind: (len(kind) > 1, kind[0] == "~", -len(kinds[kind])))
        for first, second in combinations([kind for kind in sets if len(kinds[kind]) > 1][:20], 2):
            one, other = np.array(kinds[first]), np.array(kinds[second])
            related = first[0] != "~" and second[0] in ("~", first[0])
            if (
                related
                and self.kept[one].all()
                and self.sums[one, -1].sum() > 999
                and self.agrees(one, other).all()
            ):
                self.kept[other] = False
