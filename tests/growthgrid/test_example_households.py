import pandas as pd
import pytest

from growthgrid.datasets.england import households, population
from growthgrid.datasets.england.context import Context
from growthgrid.stages import geography
from growthgrid.stages.areas import derived
from growthgrid.stages.areas import population as people_stage
from growthgrid.stages.areas import trajectories as targets
from growthgrid.study.file import read_study


def test_england_starts_from_the_published_totals_and_households_shrink(data, tmp_path):
    context = Context(tmp_path / "inputs", data.joinpath)
    context.inputs.mkdir()
    head = "format = 1\nbase_year = 2019\nhorizon = 2050\n"
    history = population.read_history(context).query("2014 <= year <= 2019")
    history.to_parquet(tmp_path / "people.parquet", index=False)
    section = 'population = { history = "people.parquet", external_share = 0 }'
    parts = [head, section, households.prepare(context)]
    (tmp_path / "study.toml").write_text("\n".join(parts))
    study = read_study(tmp_path / "study.toml").study("baseline")
    places = geography.load(study)
    people = people_stage.load(study, places)
    inputs = derived.load(study, places, people)
    trend = people_stage.project(people, measures=inputs.measures)

    published = pd.read_csv(context.inputs / "base_totals.csv", index_col="area").loc[people.areas]
    for name in ("households", "dwellings", "jobs"):
        assert trend.measures[name][0] == pytest.approx(published[name].to_numpy())
    assert published["dwellings"].sum() == pytest.approx(24_414_130, abs=20)

    size = trend.population.sum(axis=(2, 3)) / trend.measures["households"]
    assert 0.9 < size[-1].mean() / size[0].mean() < 0.98
    assert size.min() > 1.6 and size.max() < 3.4

    homes, _ = targets.levels(targets.load(study, places, people, inputs), trend)
    assert homes.shape == (32, 296)
    stock = published["dwellings"].sum()
    # The published row for England sums to 1,697,805 over 2007-08 to 2016-17.
    assert homes.loc[2020].sum() - stock == pytest.approx(169_780.5, abs=20)
