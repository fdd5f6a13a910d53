"""Assumptions, each declared once with its unit, default and reason."""

import inspect
import re
import textwrap
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from geodata.errors import InputError, listed, nearest

_LIMITS = {"ge": "at least", "gt": "over", "le": "at most", "lt": "under"}


class SettingError(InputError, ValidationError):  # type: ignore[misc]
    """A wrong setting. Programs that catch pydantic's own error catch this too."""


class Settings(BaseModel):
    """A fixed group of settings, which refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _in_words(error, type(self)) from None

    # Without this mark pydantic would call it for nested tables too, and lose the study's folder.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """Write the settings into the class's docstring, where `help()` finds them."""
        about, mark, examples = inspect.cleandoc(cls.__doc__ or "").partition("Examples\n---")
        entries = "\n".join(_entry(name, field) for name, field in cls.model_fields.items())
        parts = about.strip(), f"Parameters\n----------\n{entries}", mark + examples
        cls.__doc__ = "\n\n".join(filter(None, parts)) + "\n"


def setting(default: Any, meaning: str, *, unit: str = "", reason: str = "", **limits: Any) -> Any:
    """Declare a field of `Settings`. Its help and the study-file reference are written from these.

    A default of `...` makes the key required, and a callable (`dict`, another `Settings` class)
    is called for the default. `limits` are pydantic's: `ge`, `le`, `min_length` and so on.
    """
    given = {"default_factory": default} if callable(default) else {"default": default}
    extra: dict[str, Any] = {"unit": unit, "reason": reason}
    return Field(**given, description=meaning, json_schema_extra=extra, **limits)


def limits_of(field: FieldInfo) -> list[str]:
    """The bounds of a setting, in words."""
    return [
        f"{words} {getattr(limit, key):g}"
        for limit in field.metadata
        for key, words in _LIMITS.items()
        if hasattr(limit, key)
    ]


def _entry(name: str, field: FieldInfo) -> str:
    """A setting as an entry under Parameters."""
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    kind = field.annotation
    typed = kind.__name__ if isinstance(kind, type) else str(kind)
    typed = re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Z])", "", typed)
    typed = re.sub(r"Annotated\[(\w+), (?:[^\[\]]|\[[^\[\]]*\])*\]", r"\1", typed)
    factory: Any = field.default_factory
    if field.is_required():
        default = "required"
    elif isinstance(factory, type):
        default = "optional"
    else:
        default = f"default {factory() if factory else field.default!r}"
    limits = " and ".join(limits_of(field))
    sentences = [
        field.description,
        extra.get("unit") and f"Unit: {extra['unit']}.",
        limits and f"It must be {limits}.",
        extra.get("reason") and f"Why this default: {extra['reason']}",
    ]
    text = " ".join(map(str, filter(None, sentences)))
    lines = textwrap.wrap(text, 84, break_on_hyphens=False, break_long_words=False)
    return "\n    ".join([f"{name} : {typed}, {default}", *lines])


def _in_words(error: ValidationError, model: type[BaseModel]) -> Exception:
    problems = []
    for fault in error.errors():
        key = ".".join([model.__name__, *map(str, fault["loc"])])
        if fault["type"] == "extra_forbidden":
            known = model.model_fields if len(fault["loc"]) == 1 else {}
            others = f"It has {listed(known, 40)}." if known else "Take it out."
            said = f"there is no such setting. {nearest(str(fault['loc'][-1]), known) or others}"
        elif fault["type"] == "missing":
            said = "is missing. Give it."
        else:
            said = broken_rule(fault)
        problems.append(f"{key}: {said}".strip())
    both: Any = SettingError.from_exception_data(error.title, error.errors())  # type: ignore[arg-type]
    both.problems = tuple(problems)
    return both


def broken_rule(fault: Any) -> str:
    """One of pydantic's findings about a value, in words."""
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    rule = fault["msg"].replace("Input should", "it should")
    return f"{repr(fault['input'])[:80]} will not do: {rule[0].lower()}{rule[1:]}."
