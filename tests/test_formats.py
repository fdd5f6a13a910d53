"""A study of each format, and its results as released, must open and reproduce for good.

The files in format1/ and format2/ are frozen. Replace a stored result only to correct a wrong one.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from geodata import read_raster
from growthgrid.study.schema import Study

HERE = Path(__file__).parent
FILES = [
    (number, file.relative_to(folder).as_posix())
    for number in (1, 2)
    for folder in [HERE / f"format{number}" / "results"]
    for file in sorted(folder.glob("*/*"))
]


@pytest.mark.xdist_group("format1")
@pytest.mark.parametrize(("number", "name"), FILES)
def test_a_stored_result_opens_and_is_reproduced(request, number, name):
    then = HERE / f"format{number}" / "results" / name
    now = request.getfixturevalue(f"format{number}_results") / name
    if then.suffix == ".tif":
        stored, fresh = read_raster(then), read_raster(now)
        assert fresh.grid == stored.grid
        np.testing.assert_allclose(fresh.values, stored.values, rtol=1e-4, atol=1e-4)
    else:
        read = pd.read_csv if then.suffix == ".csv" else pd.read_parquet
        stored = read(then)
        pd.testing.assert_frame_equal(
            read(now)[list(stored)], stored, check_dtype=False, rtol=1e-5, atol=1e-3
        )


@pytest.mark.parametrize("number", [1, 2])
def test_the_stored_record_holds_settings_that_are_still_valid(number):
    record = json.loads((HERE / f"format{number}" / "results" / "run.json").read_text("utf-8"))
    assert (record["format"], record["scenarios"]) == (number, ["baseline", "growth"])
    assert (number, "growth/overflow.csv") in FILES
    for settings in record["settings"].values():
        assert Study.model_validate(settings).horizon == 2025
