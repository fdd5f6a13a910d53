import numpy as np
import pandas as pd
import pytest

from geodata.errors import InputError, InputWarning
from geodata.national import read_national


def sheet(ages, figures, flow=False):
    rows = [["Females", age, figure] for age, figure in zip(ages, figures, strict=True)]
    table = pd.DataFrame(rows, columns=["Sex", "Age", "2022 - 2023"])
    if not flow:
        return table
    flows = [table.assign(Flow="In"), table.assign(Flow="Out", **{"2022 - 2023": 0})]
    return pd.concat(flows)[["Sex", "Age", "Flow", "2022 - 2023"]]


@pytest.fixture
def sheets():
    """An invented nation of girls, laid out as the ONS does."""
    people = {"Sex": "Females", "Age": [0, 1, 2], 2022: [100, 50, 0], 2023: [30, 104, 50]}
    return {
        "Population": pd.DataFrame(people),
        "Births": sheet([1], [30]),
        "Deaths": sheet(["Birth", 0, 1], [2, 1, 3]),
        "International_migration": sheet([0, 1], [4, 6], flow=True),
    }


def read(sheets, folder):
    with pd.ExcelWriter(folder / "nation.xlsx") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return read_national(folder / "nation.xlsx")


def test_ages_become_those_at_the_end_of_the_year(sheets, tmp_path):
    table = read(sheets, tmp_path)
    year = table.query("year == 2023")
    assert year["births"].tolist() == [0, 30, 0]
    assert year["deaths"].tolist() == [2, 1, 3]
    assert year["international_in"].tolist() == [2, 5, 3]
    assert table.query("year == 2022")["births"].isna().all()
    table.to_csv(tmp_path / "tidy.csv", index=False)
    again = read_national(tmp_path / "tidy.csv")
    np.testing.assert_array_equal(again[list(table)[2:]], table[list(table)[2:]])


def test_a_workbook_is_held_to_its_own_accounts(sheets, tmp_path):
    with pytest.warns(InputWarning, match="changes by 34 in 2023, but .* come to 304"):
        read(sheets | {"Births": sheet([1], [300])}, tmp_path)


@pytest.mark.parametrize(
    ("births", "message"),
    [
        (None, "no sheet Births"),
        (sheet([1], ["[x]"]), "row 2: there is no number for 2023"),
        (sheet(["15-19"], [30]), "row 2: the age is '15-19'"),
        (sheet([1], [30]).drop(columns="Age"), "needs the headings Sex, Age"),
    ],
)
def test_a_damaged_workbook_is_refused(sheets, tmp_path, births, message):
    changed = {name: t for name, t in (sheets | {"Births": births}).items() if t is not None}
    with pytest.raises(InputError, match=message):
        read(changed, tmp_path)


@pytest.mark.parametrize(("nation", "people"), [("SC", 5_447_000), ("WA", 3_132_676)])
def test_the_published_workbooks_account_for_every_cohort(data, nation, people):
    table = read_national(data / f"projections2022/ONS_population_projection_2022_{nation}.xlsx")
    assert table.query("year == 2022")["population"].sum() == people
    start = table.eval(
        "population + deaths - international_in + international_out - internal_in + internal_out"
    )
    before, start = (x.to_numpy().reshape(101, 2, 106) for x in (table["population"], start))
    np.testing.assert_allclose(start[1:, :, 1:105], before[:-1, :, :104], atol=2)
