"""From the names, codes and lines that a user gives, to councils."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from geodata.errors import InputError, Problems, listed, warn
from geodata.vectors import read_vector
from growthgrid.datasets.england import boundaries
from growthgrid.datasets.england import context as shared
from growthgrid.datasets.england.context import MERGED_IN_2009, NATIONS, Context
from growthgrid.datasets.england.current import shapes
from growthgrid.datasets.england.published import national

FILES = [*shared.FILES, boundaries.COUNTRIES]

#: Where places share a name, the kind that comes first here is taken.
KINDS = (
    *("council", "country", "region", "county", "metropolitan county", "combined authority"),
    *("former county", "former council", "outside"),
)
_LAYERS = {"mcty": "metropolitan county", "cauth": "combined authority", "cty": "former county"}
#: Counties and codes that had gone before the published lists begin: code, name and councils.
_OLD_COUNTIES = [
    ("E10000001", "Bedfordshire", "E06000055 E06000056"),
    ("Berkshire", "Berkshire", "E06000036 E06000037 E06000038 E06000039 E06000040 E06000041"),
    ("E10000004", "Cheshire", "E06000049 E06000050"),
    ("E10000005", "Cornwall and the Isles of Scilly", "E06000052 E06000053"),
    ("E10000010", "County Durham", "E06000047"),
    ("E10000022", "Northumberland", "E06000057"),
    ("E10000026", "Shropshire", "E06000051"),
    ("E10000033", "Wiltshire", "E06000054"),
    ("E11000004", "Tyne and Wear", "E08000021 E08000022 E08000023 E08000024 E08000037"),
]
_ALSO_CALLED = {
    "greater london": "london",
    "hull": "kingston upon hull",
    "durham": "county durham",
    "east": "east of england",
    "scilly": "isles of scilly",
}
_ABROAD = {"K02000001": "United Kingdom", "K03000001": "Great Britain", "UK": "UK", **NATIONS}
_TITLES = re.compile(
    r"^(the )?((london|royal|metropolitan) borough|borough|city|county) of "
    r"|( (city|county|district|(metropolitan )?borough))? council$| (city|county) of$"
)
_ELSEWHERE = (
    "`growthgrid new` has the data for England only. For anywhere else, start from your own "
    'files: see "A place outside England" in the tutorial, docs/tutorial.md.'
)


def named(context: Context, words: Sequence[str]) -> dict[str, list[str]]:
    """The councils of each place asked for, by its proper name."""
    table = _gazetteer(context)
    names = table["name"].map(_plain)
    found, problems = {}, Problems()
    for word in words:
        with problems:
            rows = table[table["code"] == word.strip().upper()]
            if rows.empty:
                rows = _by_name(word, table, names)
            name, areas = _taken(context, word, rows)
            found[name] = areas
    problems.raise_any()
    return found


def along(context: Context, line: Path, within: float) -> list[str]:
    """The councils that come within so many kilometres of the features in a file."""
    features = read_vector(line, crs=boundaries.CRS).geometry
    if features.empty:
        raise InputError(f"{line}: holds no features. Give a file with the line of the corridor.")
    areas = shapes.areas(context)
    _, rows = areas.sindex.query(features, predicate="dwithin", distance=within * 1000)
    near = set(areas["area"].iloc[rows])
    if not near - set(NATIONS):
        raise InputError(
            f"{line}: no English council lies within {within:g} km of it. Check the file's "
            f"coordinate system. {_ELSEWHERE}"
        )
    if abroad := [name for code, name in NATIONS.items() if code in near]:
        warn(f"{line}: the corridor reaches {listed(abroad)}. Only its English part is studied.")
    return sorted(near - set(NATIONS))


def _plain(name: str) -> str:
    """A name without what people write in different ways.

    >>> _plain("Bristol, City of"), _plain("St. Helens Borough Council")
    ('bristol', 'st helens')
    """
    words = re.sub(r"[.'\u2019]", "", name.casefold()).replace("&", " and ")
    words = " ".join(re.findall(r"\w+", words))
    if "city of london" in words:
        return "city of london"
    words = _TITLES.sub("", words)
    return _ALSO_CALLED.get(words, words)


def _by_name(word: str, table: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    plain = _plain(word)
    if (names == plain).any():
        return table[names == plain]
    if re.fullmatch(r"[wsn]\d{8}", plain):
        raise InputError(f"'{word}' is outside England. {_ELSEWHERE}")
    english = table["kind"] != "outside"
    proper = dict(zip(names[english][::-1], table["name"][english][::-1], strict=True))
    holding = sorted(name for name in proper if plain and f" {plain} " in f" {name} ")
    close = dict.fromkeys(holding + difflib.get_close_matches(plain, proper, n=3, cutoff=0.7))
    offer = " or ".join(repr(proper[name]) for name in list(close)[:5])
    raise InputError(
        f"'{word}' is not an English council, county or region. "
        + (f"Did you mean {offer}?" if offer else "For a town, name its council. " + _ELSEWHERE)
    )


def _taken(context: Context, word: str, rows: pd.DataFrame) -> tuple[str, list[str]]:
    first = rows.iloc[0]
    if first["kind"] == "outside":
        raise InputError(f"'{word}' is not within England. {_ELSEWHERE}")
    areas = first["areas"].split()
    rivals = rows[(rows["areas"] != first["areas"]) & rows["kind"].isin(KINDS[:5])]
    for rival in rivals.head(1).itertuples():
        warn(
            f"'{word}' was taken to be the {first['kind']}. "
            f"For the {rival.kind}, give its code, {rival.code}."
        )
    if first["kind"] != "former council":
        return first["name"], areas
    now = context.names[areas[0]]
    if now != first["name"]:
        context.notes.append(f"{first['name']} is now part of {now}, which is studied whole.")
        warn(context.notes[-1])
    return now, areas


@national
def _gazetteer(context: Context) -> pd.DataFrame:
    """Each place's `code, name, kind`, and its `areas` with spaces between, in order of `KINDS`."""
    every = context.authorities
    english = every[every["english"]]
    rows = [(code, context.names[code], "council", code) for code in context.areas]
    rows += [(r.LADCD, r.LADNM, "former council", r.area) for r in english.itertuples()]
    rows += [(old, old, "former council", new) for old, new in MERGED_IN_2009.items()]
    rows += [(code, name, "former county", areas) for code, name, areas in _OLD_COUNTIES]
    counties = english[english["UTLACD"].str.startswith("E10")]
    for kind, prefix, among in (
        ("country", "CTRY", english),
        ("region", "RGN", english),
        ("county", "UTLA", counties),
    ):
        members = among.groupby([f"{prefix}CD", f"{prefix}NM"])["area"].unique().map(sorted)
        rows += [(*key, kind, " ".join(areas)) for key, areas in members.items()]  # type: ignore[misc]
    councils = boundaries.published_shapes(context, "ltla")
    councils = councils[councils["area"].isin(context.areas)].sort_values("area")
    inside = councils.representative_point()
    for layer, kind in _LAYERS.items():
        for one in boundaries.published_shapes(context, layer).itertuples():
            if len(held := councils["area"][inside.within(one.geometry)]):
                rows.append((one.area, one.name, kind, " ".join(held)))
    others = every[~every["english"]]
    abroad = _ABROAD | dict(zip(others["LADCD"], others["LADNM"], strict=True))
    rows += [(code, name, "outside", "") for code, name in abroad.items()]
    table = pd.DataFrame(rows, columns=["code", "name", "kind", "areas"])
    return table.sort_values("kind", key=lambda kind: kind.map(KINDS.index), kind="stable")
