"""The top of a real study's file."""

import json
import textwrap
from collections.abc import Sequence

from growthgrid.datasets.england.context import Context


def heading(name: str, context: Context, credits: Sequence[str]) -> str:
    """The name, years, notes and credits."""
    return f"""# Run this with `growthgrid run study.toml`. Edit it and inputs/ freely.
format = 2
name = {json.dumps(name, ensure_ascii=False)}
base_year = {context.base_year}
horizon = {context.horizon}
notes = {_array(context.notes)}
credits = {_array(credits)}"""


def _array(texts: Sequence[str]) -> str:
    lines = (json.dumps(text, ensure_ascii=False) + ",\n" for text in texts)
    return "[\n" + textwrap.indent("".join(lines), "    ") + "]"
