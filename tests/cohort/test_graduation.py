import numpy as np
import pytest

import cohort
from cohort.tables.graduation import in_single_ages
from geodata.errors import InputError, InputWarning

KEYS = ["area", "year", "sex", "age"]


def in_bands(table, width=5):
    first = table["age"] // width * width
    labels = [f"{age}-{age + width - 1}" if age < 90 else "90+" for age in first]
    return table.assign(age=labels).groupby(KEYS, as_index=False)["population"].sum()


def test_every_band_keeps_its_people_and_no_age_is_negative(country):
    bands = in_bands(country.history)
    bands.loc[bands["age"] == "20-24", "population"] *= 10
    bands.loc[bands["age"] == "25-29", "population"] = 0
    with pytest.warns(InputWarning, match="ages are in bands"):
        single = in_single_ages(bands)
    assert single["population"].min() == 0
    np.testing.assert_allclose(in_bands(single)["population"], bands["population"], atol=1e-8)


def test_bands_project_nearly_as_single_ages_do(country):
    with pytest.warns(InputWarning, match="ages are in bands"):
        projected = cohort.project(country.build(history=in_bands(country.history), blend=0))
        scores = cohort.backtest(in_bands(country.everything), 2020, 2030)
    country.check(projected)
    np.testing.assert_allclose(projected.totals(), country.future.sum(axis=(2, 3)), rtol=0.02)
    errors = scores.set_index("method")["age_error"]
    assert errors["projection"] < errors["no change"]


def test_bad_bands_are_refused(country):
    bands = in_bands(country.history)
    for table, said in [
        (bands.drop(index=0), "area city, year 2010: females aged 0-4 are missing"),
        (bands.iloc[[0, *range(len(bands))]], "age 0-4 is given twice"),
        (bands.query("age != '5-9'"), "with no gap"),
        (in_bands(country.history, 10), "bands of up to five"),
    ]:
        with pytest.raises(InputError, match=said):
            country.build(history=table)
