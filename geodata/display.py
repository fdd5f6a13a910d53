"""How results and models show themselves: as a few lines, or a table and maps in a notebook."""

import base64
import dataclasses
import io
from collections.abc import Mapping, Sized
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: The colours of open land, land built before and new development.
OPEN, BUILT, NEW = "#f4f2ec", "#bcc0c4", "#cf2a0e"
_ROWS, _COLUMNS, _WIDTH, _MAPS, _PIXELS = 12, 8, 70, 6, 600


@dataclasses.dataclass(frozen=True)
class Summary:
    """What an object says of itself."""

    title: str
    facts: Mapping[str, object] = dataclasses.field(default_factory=dict)
    #: A data frame, of which the first rows and columns are shown.
    table: Any = None
    #: By caption: 0 open, 1 built before, 2 new; and which cells lie in the zones.
    maps: Mapping[str, tuple[NDArray[Any], NDArray[Any]]] = dataclasses.field(default_factory=dict)

    def text(self) -> str:
        """The summary for a terminal."""
        width = max(map(len, self.facts), default=0)
        lines = [_line(self.title, 100)]
        lines += [f"  {name:<{width}}  {_line(value)}" for name, value in self.facts.items()]
        if self.table is not None:
            lines += [line.rstrip() for line in self._cut().to_string().split("\n")]
        return "\n".join(lines + self._rest())

    def html(self) -> str:
        """The summary for a notebook. All that came from a user is escaped."""
        parts = [f"<p><strong>{escape(self.title)}</strong></p>"]
        if self.facts:
            facts = (f"{escape(name)}: {escape(_line(one))}" for name, one in self.facts.items())
            parts.append(f"<p>{'<br>'.join(facts)}</p>")
        if self.table is not None:
            parts += [self._cut().to_html(border=0), *(f"<p>{one}</p>" for one in self._rest())]
        parts += [_figure(name, *cells) for name, cells in list(self.maps.items())[:_MAPS]]
        if self.maps:
            parts.append("<p>New development is red, and land built before is grey.</p>")
        # The classes keep dollar signs in names from being set as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _cut(self) -> Any:
        table = self.table.iloc[:_ROWS, :_COLUMNS].rename_axis(index=None, columns=None)
        return table.rename(index=_line).apply(_figures)

    def _rest(self) -> list[str]:
        more = 0 if self.table is None else len(self.table) - _ROWS
        return [f"and {more:,} more"] if more > 0 else []


class Summarised:
    """A dataclass that prints as a summary: by default, the size of each of its parts."""

    def __init_subclass__(cls) -> None:
        # `dataclass` writes its own `__repr__` unless the class itself has one.
        cls.__repr__ = Summarised.__repr__  # type: ignore[method-assign,assignment]

    def _summary(self) -> Summary:
        names = (one.name for one in dataclasses.fields(self))  # type: ignore[arg-type]
        parts = {name: getattr(self, name) for name in names if not name.startswith("_")}
        facts = {name: brief(part) for name, part in parts.items() if part is not None}
        return Summary(type(self).__name__, facts)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def brief(value: Any) -> str:
    """A value in a few words.

    >>> brief(np.zeros((2, 3))), brief(range(2020, 2031)), brief({"a": 1, "b": 2})
    ('array, 2 x 3', '2020 to 2030', 'a, b')
    """
    kind = type(value).__name__
    if isinstance(value, range) and value:
        return f"{value[0]} to {value[-1]}"
    if isinstance(value, Mapping) or kind.endswith("Index"):
        names = [str(name) for name in list(value)[:5]]
        return ", ".join(names) + f" and {len(value) - 5:,} more" * (len(value) > 5) or "none"
    if kind == "Grid":
        return f"{value.rows:,} x {value.columns:,} cells of {value.cell_width:g} m"
    if getattr(value, "shape", ()):
        sizes = " x ".join(f"{size:,}" for size in value.shape)
        return f"{'array' if kind == 'ndarray' else kind}, {sizes}"
    if isinstance(value, str | int | float | np.generic):
        return f"{value:.6g}" if isinstance(value, float) else str(value)
    return f"{kind} of {len(value):,}" if isinstance(value, Sized) else kind


def counted(number: int, noun: str) -> str:
    """A number with its noun: `1 area`, `2,000 zones`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _line(value: object, width: int = _WIDTH) -> str:
    text = "".join(one if one.isprintable() else " " for one in str(value))
    return text if len(text) <= width else f"{text[: width - 3]}..."


def _figures(column: Any) -> Any:
    """Large figures as whole numbers, and small ones to four digits."""
    if column.dtype.kind not in "fiu":
        return column.map(_line)
    form = "{:,.0f}" if column.dtype.kind != "f" or column.abs().max() >= 100 else "{:.4g}"
    return column.map(lambda one: "" if one != one else form.format(one))


def _figure(caption: str, development: NDArray[Any], inside: NDArray[Any]) -> str:
    from PIL import Image

    step = -(-max(development.shape) // (3 * _PIXELS))
    classes = np.where(inside[::step, ::step], development[::step, ::step], 3)
    image = Image.fromarray(classes.astype(np.uint8))
    image.putpalette(bytes.fromhex(f"{OPEN}{BUILT}{NEW}#ffffff".replace("#", "")))
    image = image.convert("RGB")
    image.thumbnail((_PIXELS, _PIXELS), Image.Resampling.BOX)
    image.save(png := io.BytesIO(), "png")
    return (
        '<figure style="display:inline-block;margin:0 8px 8px 0;width:220px">'
        f'<img width="220" alt="A map of new development" src="data:image/png;base64,'
        f'{base64.b64encode(png.getvalue()).decode()}">'
        f"<figcaption>{escape(_line(caption))}</figcaption></figure>"
    )
