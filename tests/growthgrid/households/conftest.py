import pandas as pd
import pytest

from geodata.errors import collect_warnings
from growthgrid.pipeline import chain
from growthgrid.study.file import read_study

TOP = """
format = 2
base_year = 2023
horizon = 2033
[population]
history = "people.csv"
external_share = 1.0
"""


@pytest.fixture
def small(tmp_path):
    """Run a study of two invented areas, given its other sections and its tables by file stem.

    Since 2013, A has had 100 people of each sex and age, and B 50.
    """
    index = pd.MultiIndex.from_product(
        [["A", "B"], range(2013, 2024), ["female", "male"], range(91)],
        names=["area", "year", "sex", "age"],
    )
    people = index.to_frame(index=False)
    people["population"] = people["area"].map({"A": 100, "B": 50})

    def run(sections, top=TOP, **tables):
        defaults = {"people": people, "headship": "age,rate\n20+,0.5"}
        for stem, table in (defaults | tables).items():
            text = table if isinstance(table, str) else table.to_csv(index=False)
            (tmp_path / f"{stem}.csv").write_text(text, encoding="utf-8")
        (tmp_path / "study.toml").write_text(top + sections, encoding="utf-8")
        with collect_warnings():
            return chain.run(read_study(tmp_path / "study.toml"))

    run.people, run.top = people, TOP
    return run
