"""Any census table, cut down to categories that count everyone once."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from geodata.ages import age_label, parse_age
from geodata.arguments import checked
from geodata.errors import InputError, listed, warn
from geodata.nomis.client import Dataset, Nomis
from geodata.nomis.places import place_rows

#: Dimensions that do not divide the people or households up.
FRAME = ("geography", "measures", "freq", "time")
#: Our column for a dimension, by its name or by the title of a table that has only "cell".
COLUMNS = {
    "sex": r"\b(sex|gender)\b",
    "age": r"\bage\b",
    "composition": r"hhcomp|hhchuk|ahthuk|household composition",
    "size": r"hhsize|sizhuk|household size",
    "tenure": r"tenure|tenhuk",
    "dwelling_type": r"typaccom|acctype|accommodation type",
    "bedrooms": r"bedrooms",
    "ethnic_group": r"\beth(puk\d*|nic group)?\b",
}
#: The kinds of household that synthesis knows. The first that fits a label is taken.
COMPOSITIONS = {
    "one_person_older": r"one.person.*(aged 6\d|pensioner)",
    "one_person_younger": r"one.person.*other",
    "one_person": r"one.person",
    "other": r"^other.*(other, including|students and)|other family",
    "students": r"students",
    "other_older": r"^other.*all aged 6\d",
    "other_with_children": r"^other.*(?<!non-)dependent child",
    "couple_older": r"all aged 6\d",
    "lone_parent_adult_children": r"lone parent.*non.dependent",
    "lone_parent_with_children": r"lone parent.*dependent",
    "lone_parent": r"lone parent",
    "couple_no_children": r"couple.*no children",
    "couple_adult_children": r"couple.*non.dependent",
    "couple_with_children": r"couple.*dependent",
    "couple": r"couple",
}
_TOTAL = r"total\b|all (?:categories|ages|persons|people|usual residents|households)\b"
#: Counts are perturbed to protect privacy, so parts may miss their total by this share.
PERTURBATION = 0.005


@checked
def census_table(
    nomis: Nomis,
    table: str,
    areas: Sequence[str],
    *,
    zones: str | None = None,
    where: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Fetch a census table, without its totals and subtotals.

    Parameters
    ----------
    nomis : Nomis
        The connection.
    table : str
        Its census name ("KS402EW") or its id.
    areas : Sequence[str]
        The codes of the areas.
    zones : str, optional
        A kind of zone, such as "msoa2021", to give the zones of each area.
    where : Mapping[str, str], optional
        Codes to pick in a dimension instead ("1,2", "1...5"). `date` picks years of a table that
        has several.

    Returns
    -------
    pandas.DataFrame
        The place, a column of labels for each dimension, and `count`.

    Examples
    --------
    >>> from geodata.nomis import Nomis, census_table
    >>> list(census_table(Nomis(), "TS054", ["E07000008"]))
    ['area', 'tenure', 'count']
    """
    dataset = nomis.describe(table)
    where = {name.lower(): codes for name, codes in (where or {}).items()}
    dimensions = [name for name in dataset.dimensions if name not in FRAME]
    if unknown := sorted(set(where) - {*dimensions, "date", "measures"}):
        raise InputError(
            f"{dataset.id} has no dimension {listed(unknown)}: use {listed([*dimensions, 'date'])}."
        )
    if not where.get("measures", "0").isdecimal():
        raise InputError("measures: give one code at a time.")
    codes = {name: nomis.codes(dataset.id, name) for name in dimensions}
    if unlisted := [name for name in dimensions if codes[name].empty]:
        raise InputError(f"{dataset.id} lists no codes for {listed(unlisted)}. Try --refresh.")
    parts = {name: _parts(name, codes[name]) for name in dimensions if name not in where}
    totals = {name: _total(codes[name]) for name in parts}
    query = {name: ",".join(dict.fromkeys([*parts[name], *totals[name]])) for name in parts}
    dated = ["date_name"] if "date" in where else []
    query = {"date": "latest"} | query | where
    rows = place_rows(nomis, dataset.id, query, [*dated, *dimensions], areas, zones)

    kept = _with_codes(rows, parts)
    if parts and all(totals.values()):
        _check_sum(kept, _with_codes(rows, totals), dataset)
    result = kept.drop(columns=[*dimensions, "value"]).rename(columns={"date_name": "year"})
    for name in dimensions:
        if name in where or parts[name] != totals[name]:
            column = _column(name, dataset)
            column = name if column in result else column
            labels = {code: _label(column, label) for code, label, _ in codes[name].to_numpy()}
            result[column] = kept[name].map(labels).fillna(kept[name])
    groups = kept["value"].groupby([result[name] for name in result], sort=False)
    result = groups.sum().where(groups.count() == groups.size()).rename("count").reset_index()
    if "size" in result:  # The 2021 tables have an empty row for households of nobody.
        result = result[(result["size"] != "0") | (result["count"].fillna(1) != 0)]
    return result.reset_index(drop=True)


def _with_codes(rows: pd.DataFrame, codes: dict[str, list[str]]) -> pd.DataFrame:
    return rows[rows[list(codes)].isin(codes).all(axis=1)] if codes else rows


def _total(codes: pd.DataFrame) -> list[str]:
    return codes["code"][codes["label"].str.match(_TOTAL, case=False)].tolist()[:1]


def _parts(dimension: str, codes: pd.DataFrame) -> list[str]:
    """The finest categories. A subtotal shows by its children, its label or its code."""
    if dimension == "rural_urban":
        return _total(codes)
    labels = codes["label"]
    headings = {label[: colon.start()] for label in labels for colon in re.finditer(":", label)}
    summed = labels.isin(headings) | labels.str.contains(rf"^(?:{_TOTAL})|\btotal$", case=False)
    summed |= codes["code"].isin(codes["parent"])
    if dimension.startswith("c2021_"):
        summed |= codes["code"].str.len() > 3
    return codes["code"][~summed].tolist() or codes["code"].tolist()


def _check_sum(parts: pd.DataFrame, totals: pd.DataFrame, dataset: Dataset) -> None:
    counted, published = parts["value"].sum(), totals["value"].sum()
    if abs(counted - published) > PERTURBATION * published:
        warn(
            f"{dataset.id}: its categories sum to {counted:,.0f}, and its total is "
            f"{published:,.0f}. They may overlap or mix units: see `growthgrid fetch describe "
            f"{dataset.id}`, and pick some with --where."
        )


def _column(dimension: str, dataset: Dataset) -> str:
    name = dataset.name.split(" - ")[:2][-1].lower() if dimension == "cell" else dimension
    words = re.sub(r"^c(2021)?_|_\d+[a-z]?$", "", name).replace("_", " ")
    known = [column for column, pattern in COLUMNS.items() if re.search(pattern, words)]
    return known[0] if len(known) == 1 else re.sub(r"\W+", "_", words).strip("_")


def _label(column: str, label: str) -> str:
    """A category as the tidy tables spell it."""
    text = label.lower()
    if column == "sex" and text.removesuffix("s") in ("female", "male"):
        return text.removesuffix("s")
    if column == "age" and (young := re.search(r"(\d+)\D* and under", text)):
        return age_label(0, int(young[1]))
    if column == "age" and (ages := parse_age(text)):
        return age_label(*ages)
    if column in ("size", "bedrooms") and (number := re.match(r"(\d+)( or more)? [a-z]", text)):
        return number[1] + ("+" if number[2] else "")
    if column == "composition":
        kinds = (kind for kind, pattern in COMPOSITIONS.items() if re.search(pattern, text))
        return next(kinds, "other" if re.search(r"\b(other|multi)", text) else label)
    return label
