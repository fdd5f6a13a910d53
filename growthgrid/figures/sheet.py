"""A figure of equal panels, each whole in itself, so that a page can set them in any columns."""

import io
import textwrap
import warnings
from collections.abc import Sequence, Sized
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator
from PIL import Image

from geodata.errors import InputError
from growthgrid.outputs.scales import INK, MUTED, RULE
from growthgrid.stages.results import Results

#: Widths of panels, in inches.
NARROW, WIDE = 3.1, 4.1
DPI = 180
FONT = 9.0

_MARGIN, _LINE = 0.15, 0.22
_LETTERS_PER_INCH = 13.5

Found = TypeVar("Found", bound=Sized)


class NothingToDraw(InputError):
    """The results lack what a figure shows."""


class Entry(NamedTuple):
    """An entry of a key: a swatch, or a line if it has `dashes` (empty for a solid one)."""

    label: str
    colour: str
    dashes: tuple[float, ...] | None = None


class Sheet(Figure):
    """A title, a grid of panels and a key. The layout is by hand, which is several times faster."""

    def __init__(
        self,
        results: Results,
        title: str,
        count: int,
        size: tuple[float, float],
        key: Sequence[Sequence[Any]] = (),
        columns: int | None = None,
    ) -> None:
        self.title, self.key, self.panel_size = title, [Entry(*entry) for entry in key], size
        #: Each panel's title, and its left and top in inches from the figure's.
        self.panels: list[tuple[str, float, float]] = []
        most = 4 if size[0] <= NARROW else 2 if count == 4 else 3
        self._columns = columns or -(-count // -(-count // most))
        width = self._columns * size[0] + 2 * _MARGIN
        marked = title + (" (invented data)" if results.study.invented else "")
        heading = textwrap.wrap(_printable(marked), int((width - 2 * _MARGIN) * 10.5))
        self._top = _MARGIN + _LINE * len(heading) + 0.1
        bottom = self._top + -(-count // self._columns) * size[1]
        places = _flow([entry.label for entry in self.key], width - 2 * _MARGIN)
        lines = places[-1][1] + 1 if places else 0
        height = bottom + _LINE * lines + _MARGIN
        super().__init__((width, height), DPI, facecolor="white")
        self.set_layout_engine("none")
        self.write(_MARGIN, _MARGIN, "\n".join(heading), size=FONT + 2, weight="bold")
        for entry, (x, line) in zip(self.key, places, strict=True):
            self._draw_entry(entry, _MARGIN + x, bottom + _LINE * (line + 0.7))

    def _repr_png_(self) -> bytes:
        """A notebook shows the figure whether or not pyplot has been imported."""
        self.savefig(png := io.BytesIO(), format="png", dpi=DPI // 2)
        return png.getvalue()

    def panel(
        self,
        title: str,
        note: str = "",
        *,
        left: float = 0.55,
        bottom: float = 0.4,
        right: float = 0.2,
    ) -> Axes:
        """The next panel's axes, under a title and a note, and inside margins in inches."""
        (width, height), (across, down) = self.panel_size, self.get_size_inches()
        row, column = divmod(len(self.panels), self._columns)
        x, y = _MARGIN + column * width, self._top + row * height
        self.panels.append((title, x, y))
        self.write(x + 0.02, y + 0.08, shorten(title, width * 11.5), size=FONT + 0.5, weight="bold")
        if note:
            self.write(x + 0.02, y + 0.27, note, size=FONT - 0.5, color=MUTED)
        top = 0.52 if note else 0.36
        box = x + left, down - y - height + bottom, width - left - right, height - top - bottom
        axes = self.add_axes((box[0] / across, box[1] / down, box[2] / across, box[3] / down))
        # A title that is placed by hand is not measured against the ticks on every draw.
        axes.set_title("", y=1)
        return axes

    def write(self, x: float, y: float, text: str, **style: Any) -> None:
        """Plain text, at inches from the top left."""
        style = {"color": INK, "size": FONT, "va": "top", **style}
        self.text(
            x / self.get_figwidth(), 1 - y / self.get_figheight(), text, parse_math=False, **style
        )

    def png(self) -> bytes:
        """The figure as a PNG file."""
        return encoded(self.image())

    def image(self) -> Image.Image:
        """The figure, drawn."""
        canvas = FigureCanvasAgg(self)
        with warnings.catch_warnings():
            # A letter that the font lacks is drawn as a box, and stands whole in the page's text.
            warnings.filterwarnings("ignore", "Glyph |Matplotlib currently does not support")
            canvas.draw()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _draw_entry(self, entry: Entry, x: float, y: float) -> None:
        style: dict[str, Any] = {"linewidth": 9, "solid_capstyle": "butt"}
        if entry.dashes is not None:
            style = {"linewidth": 1.8, "dashes": entry.dashes or (None, None)}
        up = self.get_figheight() - y
        self.add_artist(
            Line2D(
                [x, x + 0.26], [up, up], color=entry.colour, transform=self.dpi_scale_trans, **style
            )
        )
        self.write(x + 0.32, y, shorten(entry.label, 36), va="center_baseline")


def encoded(image: Image.Image) -> bytes:
    """A drawn figure as a PNG file."""
    file = io.BytesIO()
    image.save(file, "png", compress_level=2, dpi=(DPI, DPI))
    return file.getvalue()


def tidy(axes: Axes, amounts: str = "y") -> None:
    """Light rules and short numbers along the axis of amounts, and no box."""
    along: Axis = getattr(axes, f"{amounts}axis")
    for side, spine in axes.spines.items():
        spine.set(visible=side == ("bottom" if amounts == "y" else "left"), color=MUTED)
    axes.tick_params(labelsize=FONT - 0.5, labelcolor=INK, length=0, pad=4)
    along.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    along.set_major_formatter(FuncFormatter(lambda value, _: short(value)))
    along.grid(color=RULE, linewidth=0.6)
    axes.set_axisbelow(True)
    # Unlabelled axes need not measure their ticks to place a label.
    axes.xaxis.set_label_coords(0.5, -0.12)
    axes.yaxis.set_label_coords(-0.15, 0.5)


def short(value: float) -> str:
    """A number for an axis.

    >>> short(4_250_000), short(20_000), short(1_500), short(0.5)
    ('4.25m', '20k', '1,500', '0.5')
    """
    steps = ((1e9, 1e9, "bn"), (1e6, 1e6, "m"), (1e4, 1e3, "k"), (0, 1, ""))
    unit, letter = next((unit, letter) for least, unit, letter in steps if abs(value) >= least)
    return f"{round(value / unit, 9) + 0:,.6g}{letter}".replace("-", "\N{MINUS SIGN}")


def shorten(text: str, letters: float) -> str:
    """One line of text, cut to a length."""
    text = _printable(text)
    return text if len(text) <= letters else text[: int(letters) - 1] + "\N{HORIZONTAL ELLIPSIS}"


def require(found: Found | None, what: str) -> Found:
    """A table or collection to draw from, unless it is missing or empty."""
    if found is None or not len(found):
        raise NothingToDraw(f"This figure needs {what}, which these results do not have.")
    return found


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _flow(labels: Sequence[str], width: float) -> list[tuple[float, int]]:
    """Where each entry of a key starts: inches along, and its line."""
    places, x, line = [], 0.0, 0
    for label in labels:
        length = 0.5 + min(len(label), 36) / _LETTERS_PER_INCH
        if x and x + length > width:
            x, line = 0.0, line + 1
        places.append((x, line))
        x += length
    return places
