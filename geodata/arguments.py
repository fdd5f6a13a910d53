"""A public function that fails on a wrong argument says which one it was, and what to give."""

import functools
import inspect
import os
import re
from collections import abc
from collections.abc import Callable, Iterator
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, ForwardRef, Literal, ParamSpec, TypeVar, Union, get_args, get_origin

from geodata.errors import InputError, described, listed

P = ParamSpec("P")
R = TypeVar("R")

#: What will do for each annotated type, and its name in a message.
_KINDS: dict[Any, tuple[Any, str]] = {
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str, "text"),
    bool: (object, "True or False"),
    NoneType: (NoneType, "None"),
    os.PathLike: (os.PathLike, "a path"),
    abc.Mapping: (abc.Mapping, "a dict"),
    abc.Callable: (abc.Callable, "a function"),
}
_LISTS = (abc.Sequence, abc.Collection, tuple, list)


def checked(function: Callable[P, R]) -> Callable[P, R]:
    """If the function fails, look for the cause in its arguments, and raise it as an InputError.

    A call that works is never questioned, and costs nothing more.

    >>> @checked
    ... def half(number: float) -> float:
    ...     return number / 2
    >>> half("four")
    Traceback (most recent call last):
    geodata.errors.InputError: half: `number` is 'four'. Give a number.
    """

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            return function(*args, **kwargs)
        except InputError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            if problems := _causes(function, args, kwargs, error):
                raise InputError(*(f"{function.__name__}: {one}" for one in problems)) from error
            raise

    return wrapper


def _causes(function: Any, args: Any, kwargs: Any, error: Exception) -> list[str]:
    signature = inspect.signature(function)
    try:
        given = signature.bind(*args, **kwargs).arguments
    except TypeError:  # Python's own message names the argument.
        return []
    problems = []
    for name, value in given.items():
        parameter = signature.parameters[name]
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            ways = dict(_ways(value, parameter.annotation, function.__globals__))
            if not any(ways.values()):
                wanted = " or ".join(way for way in ways if way != "None")
                problems.append(f"`{name}` is {described(value)}. Give {wanted}.")
    return problems or list(_lacking_column(function, given, error))


def _ways(value: Any, hint: Any, names: dict[str, Any]) -> Iterator[tuple[str, bool]]:
    """Each thing that an annotation allows, in words, and whether the value is one."""
    if isinstance(hint, str | ForwardRef):
        hint = _evaluated(hint if isinstance(hint, str) else hint.__forward_arg__, names)
    kind = get_origin(hint) or hint
    if kind in (Union, UnionType):
        for part in get_args(hint):
            yield from _ways(value, part, names)
    elif kind is Literal:
        yield from ((repr(one), isinstance(value, str) and value == one) for one in get_args(hint))
    elif kind in _LISTS:
        yield "a list", isinstance(value, abc.Collection) and not isinstance(value, str)
    elif kind in _KINDS:
        yield _KINDS[kind][1], isinstance(value, _KINDS[kind][0])
    elif isinstance(kind, type) and kind is not Any and not getattr(kind, "_is_protocol", False):
        yield f"a {kind.__module__.split('.')[0]} {kind.__name__}", isinstance(value, kind)
    else:
        yield "anything", True


def _evaluated(annotation: str, names: dict[str, Any]) -> Any:
    """An annotation of our own source, with the names that are imported only for type checks."""
    import geopandas
    import numpy.typing
    import pandas

    late = {"pd": pandas, "NDArray": numpy.typing.NDArray}
    late |= {"GeoDataFrame": geopandas.GeoDataFrame, "GeoSeries": geopandas.GeoSeries}
    try:
        return eval(annotation, late | names)
    except (NameError, TypeError):
        return Any


def _lacking_column(function: Any, given: dict[str, Any], error: Exception) -> Iterator[str]:
    """The tables that lack the column which was looked for, though the docstring asks for it."""
    if not isinstance(error, KeyError):
        return
    sought = set(re.findall(r"'(\w+)'", str(error)))
    for name, table in given.items():
        entry = re.search(rf"^{name}\b.*\n((?:    .*\n)+)", inspect.getdoc(function) or "", re.M)
        if entry and hasattr(table, "columns") and hasattr(table, "iloc"):
            asked = re.findall(r"\w+", " ".join(re.findall(r"`([^`]*)`", entry[1])))
            if lacking := sorted(sought.intersection(asked).difference(table.columns)):
                yield (
                    f"`{name}` has no column {listed(lacking)}: add it, or rename one of "
                    f"{listed(table.columns, 12) or 'its own'}."
                )
