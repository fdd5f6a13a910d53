import pytest

from geodata.errors import InputError, InputWarning
from growthgrid import read_study

TOP = """format = 1
name = "Café"
base_year = 2020
horizon = 2030
changes = [{ factor = "jobs", areas = ["A"], add = 1 }]

[population]
history = "in/people.csv"

[zones]
population = "zones.csv"

[land.constraints]
belt = { file = "belt.tif", threshold = 0.1 }
"""


@pytest.fixture
def read(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "study.toml").write_bytes(text.encode(encoding))
        return read_study(tmp_path / "study.toml")

    return written


def test_a_scenario_is_laid_over_what_it_extends(read, tmp_path):
    study_file = read(
        TOP
        + """
[scenarios.open]
extends = "soft"
land.constraints.belt = false
[scenarios.soft]
land.constraints.belt.penalty = 0.5
changes = [{ factor = "homes", areas = ["A"], add = 2 }]
"""
    )
    assert list(study_file.scenarios) == ["baseline", "open", "soft"]
    belt = study_file.study("soft").land.constraints["belt"]
    assert (belt.file, belt.threshold, belt.penalty) == (tmp_path / "belt.tif", 0.1, 0.5)
    assert study_file.study().land.constraints["belt"].penalty == 1
    assert study_file.study("open").land.constraints == {}
    assert [change.add for change in study_file.study("open").changes] == [1, 2]


def test_forced_settings_win_in_every_scenario(read):
    study_file = read(TOP + "[scenarios.a]\nbalancing.fill = 0.2")
    forced = study_file.with_settings({"balancing.fill": 0.7})
    assert [one.study.balancing.fill for one in forced.scenarios.values()] == [0.7, 0.7]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(read, tmp_path, encoding):
    text = TOP.replace("\n", "\r\n").replace('"in/people.csv"', "'in\\people.csv'")
    study = read(text, encoding).study()
    assert (study.name, study.population.history.file) == ("Café", tmp_path / "in" / "people.csv")


def test_a_guessed_encoding_is_said(read):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert read(TOP, "cp1252").study().name == "Café"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("horizon", "horizn", "line 4, horizn: there is no such key. Did you mean 'horizon'?"),
        ("history", "histroy", "line 8, population.histroy: there is no such key. Did you mean"),
        ("threshold", "treshold", "land.constraints.belt.treshold: there is no such key. Did you"),
        ("0.1", "7", "line 14, land.constraints.belt.threshold: 7 will not do"),
        ("2030", "2010", "the horizon must be 1 to 200 years after"),
        ("2030", "2030000", "horizon: 2030000 will not do"),
        ("horizon = 2030", "", "the key 'horizon' is missing"),
        ("format = 1", "", "Begin the file with: format = 2"),
        ("format = 1", "format = 3", "Install a later growthgrid"),
        ('"Café"', "\u201cCafé\u201d", "straight quotes"),
        ("in/people", "in\\people", "Write paths with /"),
        ("0.1 }", "0.1 }\n[scenarios.a]\nland.overflw = 1", "line 16, scenarios.a.land.overflw"),
        ("0.1 }", "0.1 }\n[scenarios.a]\nhorizon = 2040", "which all scenarios share"),
        ("0.1 }", "0.1 }\n[scenarios.a]\nextends = 'b'", "extends 'b', which is not a scenario"),
        ("0.1 }", "0.1 }\n[scenarios.a]\nextends = 'a'", "in a circle"),
        ("0.1 }", "0.1 }\n[scenarios.'../a']", "cannot name a scenario"),
        ("0.1 }", "0.1 }\n[scenarios.Aux]", "a folder on Windows"),
        ("0.1 }", "0.1 }\n[scenarios.Baseline]", "cannot name a scenario"),
    ],
)
def test_a_mistake_gives_one_message_with_its_place(read, tmp_path, old, new, said):
    with pytest.raises(InputError) as raised:
        read(TOP.replace(old, new))
    (message,) = raised.value.problems
    assert message.startswith(str(tmp_path / "study.toml"))
    assert said in message
