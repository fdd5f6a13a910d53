"""Every public name teaches its own use. The examples are run as doctests."""

import dataclasses
import doctest
import importlib
import inspect
import re

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

import cohort
import simim
import udm
from geodata.errors import InputError
from geodata.settings import Settings, setting
from growthgrid import figures
from tests.test_surface import PACKAGES

PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in map(importlib.import_module, PACKAGES)
    for name in package.__all__
    if callable(getattr(package, name))
}


def sections(value):
    _, *parts = re.split(r"^(\w+)\n-{4,}\n", inspect.cleandoc(value.__doc__), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def explained(section):
    entries = re.findall(r"^(\w[\w, ]*?)(?: : .*)?\n    \S", section, re.M)
    return {name for entry in entries for name in entry.split(", ")}


def takes(value):
    if inspect.isclass(value) and issubclass(value, BaseModel):
        return set(value.model_fields)
    if dataclasses.is_dataclass(value):
        return {field.name for field in dataclasses.fields(value) if field.name[0] != "_"}
    has_own = inspect.isfunction(value) or "__init__" in vars(value)
    return set(inspect.signature(value).parameters) if has_own else set()


@pytest.mark.parametrize("name", PUBLIC)
def test_it_explains_what_it_takes_and_gives_and_shows_its_use(name):
    value = PUBLIC[name]
    found = sections(value)
    assert explained(found.get("Parameters") or found.get("Attributes", "")) == takes(value)
    if inspect.isfunction(value) and value.__annotations__["return"] not in (None, "None"):
        assert re.match(r".+\n    \S", found.get("Returns", "")), "a type, and then its meaning"
    examples = doctest.DocTestParser().get_examples(found.get("Examples", ""))
    assert examples
    assert not any(doctest.SKIP in example.options for example in examples)
    if inspect.isfunction(value):
        assert any(f"{value.__name__}(" in example.source for example in examples)
    for member, part in vars(value).items() if inspect.isclass(value) else ():
        if member[0] != "_" and (inspect.isfunction(part) or isinstance(part, property)):
            assert part.__doc__, member


def test_the_help_of_settings_is_written_from_their_declarations():
    class Walk(Settings):
        """How people walk."""

        speed: float = setting(5.0, "On the flat.", unit="km/h", reason="A brisk pace.", gt=0)

    assert Walk.__doc__ == (
        "How people walk.\n\nParameters\n----------\nspeed : float, default 5.0\n"
        "    On the flat. Unit: km/h. It must be over 0. Why this default: A brisk pace.\n"
    )


@pytest.mark.parametrize(
    ("call", "mend"),
    [
        (lambda: cohort.build_model("people.csv", 2030), "`history` is 'people.csv'.*DataFrame"),
        (lambda: cohort.project(pd.DataFrame()), "`model` is of type DataFrame.*cohort Model"),
        (lambda: cohort.derived.dwellings(np.ones(2)), "`households` is.*Measure"),
        (lambda: cohort.small_area.backtest(pd.DataFrame({"Year": [1]})), "no column.*year"),
        (lambda: simim.distances([(0, 0)]), "`places` is of type list.*GeoDataFrame"),
        (lambda: udm.pull([1], 5, "steep"), "`decay` is 'steep'. Give 'linear' or"),
        (lambda: udm.allocate({}, pd.DataFrame()), "`landscape` is.*Landscape"),
        (lambda: figures.pyramids("results"), "`results` is 'results'.*Results"),
    ],
)
def test_a_wrong_argument_is_named_with_what_to_give(call, mend):
    with pytest.raises(InputError, match=mend):
        call()


def test_a_fault_that_no_argument_explains_is_left_as_it_is():
    from geodata.arguments import checked

    @checked
    def broken(number: int) -> None:
        raise KeyError("ours")

    with pytest.raises(KeyError):
        broken(1)
