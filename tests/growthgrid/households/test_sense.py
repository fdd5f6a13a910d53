import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from geodata.errors import collect_warnings
from growthgrid.pipeline import chain
from growthgrid.stages.areas import sense
from growthgrid.study.file import read_study

HOMES = '[households]\nheadship = "headship.csv"\n'
DOUBTS = "more households than|Household size is far|is a step in|Growth changes sign|outnumber"


def doubts(results):
    return [message for message in results.warnings if re.search(DOUBTS, message)]


def led(add):
    return HOMES + f'[balancing]\nlead = "homes"\nhomes = [{{ areas = ["A"], add = {add} }}]\n'


def test_sound_studies_raise_no_doubt(small, demo_results):
    assert not doubts(small(HOMES))
    assert not doubts(small(led(100)))
    assert not doubts(demo_results)


def test_more_households_than_dwellings(small):
    text, stock = HOMES + 'base_dwellings = "stock.csv"\n', "area,dwellings\nA,7000\nB,3600"
    (message,) = doubts(small(text, stock=stock))
    assert "than dwellings in A in 2023 (7,100 against 7,000)." in message
    assert not doubts(small(text + "sharing = 0.02"))
    assert not doubts(small(text + '[areas]\nfocus = ["B"]'))


@pytest.mark.parametrize("rate", [0.4, 0.7])
def test_household_size_far_from_its_base(small, rate):
    (message,) = doubts(small(HOMES, headship=f"age,2023,2033\n20+,0.5,{rate}"))
    assert re.search(r"Household size is far .* A in 2033 \(\d\.\d\d people, from 2.56\)", message)


def test_students_who_outgrow_the_people_of_their_ages(small):
    text = HOMES + 'students = "students.csv"\nstudent_growth = '
    students = "area,age,population\nA,20-22,400"
    assert not doubts(small(text + "0.02", students=students))
    # A has about 600 people of these ages, and 400 x 1.1 ^ 5 is 644.
    (message,) = doubts(small(text + "0.1", students=students))
    assert "outnumber the people of their ages in A in 2028 (by " in message


def test_a_step_in_the_first_year(small):
    (message,) = doubts(small(led('{ 2024 = 600, "2024-2033" = 50 }')))
    assert "is a step in A in 2024 (population +" in message


def test_a_step_in_births(small):
    (message,) = doubts(small('counts = "births.csv"', births="area,year,births\nA,2024,330"))
    assert re.search(r"is a step in A in 2024 \(3\d\d infants, from 200\)", message)


def test_growth_that_turns_for_no_reason_of_age(small):
    (message,) = doubts(small(led('{ "2023-2028" = 100, "2028-2033" = -100 }')))
    assert "Growth changes sign in A in 2029 (-" in message


def test_growth_that_turns_as_births_fall_is_no_doubt(small):
    births = "area,year,births\n" + "".join(f"A,{2024 + n},{230 - 20 * n}\n" for n in range(10))
    results = small('counts = "births.csv"', births=births)
    growth = results.scenarios["baseline"].areas.table.query("area == 'A'")["population"].diff()
    assert growth.iloc[1] > 20 and growth.iloc[-1] < -20
    assert not doubts(results)


def test_a_turn_that_the_nation_or_the_land_explains_is_no_doubt(small, tmp_path):
    rows = "".join(
        f"A,{year},{300 * (year < 2028)},{300 * (year > 2027)}\n" for year in range(2024, 2034)
    )
    counts = "area,year,international_in,international_out\n" + rows
    results = small('counts = "counts.csv"', counts=counts)
    job = chain.prepare(read_study(tmp_path / "study.toml"), ["baseline"])["baseline"]
    projection, inputs = chain.compute(job).projection, job.inputs.people

    def said(inputs, **more):
        with collect_warnings() as warnings:
            sense.check(
                inputs, projection, results.scenarios["baseline"].areas.tables | more, ["A"], {}
            )
        return "Growth changes sign in A in 2028" in "".join(warnings)

    supply = pd.DataFrame({"area": ["A"], "moved": 0, "dropped": 0, "received": 0})
    assert said(inputs, land_supply=supply)
    assert not said(inputs, land_supply=supply.assign(dropped=5))
    nation = replace(inputs.population, tables={"national": None})
    assert not said(replace(inputs, population=nation))


def test_jobs_far_beyond_the_homes_of_milton_keynes(arc_study, tmp_path):
    text = arc_study.read_text(encoding="utf-8")
    text = text[: text.index("[migration]")].replace('lead = "homes"', 'lead = "both"')
    shutil.copytree(arc_study.parent / "inputs", tmp_path / "inputs")
    jobs = '[[changes]]\nfactor = "jobs"\nareas = ["E06000042"]\nadd = 5000\n'
    (tmp_path / "study.toml").write_text(text + jobs, encoding="utf-8")
    with collect_warnings():
        (message,) = doubts(chain.run(read_study(tmp_path / "study.toml")))
    assert re.search(r"far .* in Milton Keynes \(E06000042\) in 2050 \(3\.\d\d people", message)
