"""Numbers that programs write for "no data", in files that do not always say so."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geodata.errors import listed, warn

SAY_NODATA = "To say so yourself, add nodata = {} to the file's keys."

#: Nothing is measured in numbers as large as this: they are the ends of the floating-point range.
_HUGE = 1e30
_LOW = (-(2**63), -(2**31), -(2**31) + 1, -999_999, -99_999, -32_768, -32_767, -9999, -999)
_HIGH = (2**32 - 1, 2**31 - 1, 999_999, 99_999, 65_535, 32_767, 9999)
#: A usual mark is taken for one if it is this many times as far from zero as any true value.
_LOW_GAP, _HIGH_GAP = 2, 10


def equal_to(values: NDArray[Any], mark: float) -> NDArray[np.bool_]:
    """Where the values are a mark that may have been typed to fewer digits than they hold.

    >>> equal_to(np.array([np.finfo("f4").min, 0], "f4"), -3.4e38).tolist()
    [True, False]
    """
    if abs(mark) >= _HUGE:
        return values >= _HUGE if mark > 0 else values <= -_HUGE
    return values == (values.dtype.type(mark) if values.dtype.kind == "f" else mark)


def undeclared(
    values: NDArray[Any], name: object, mend: str, *, high: bool = True
) -> NDArray[np.bool_] | None:
    """Where the values hold a usual mark that stands far from all the rest, with a warning.

    Marks above zero count only if `high`, and only beside other values than 0: a mask of 0 and
    255 means what it says. `mend` may hold `{}` for the mark.
    """
    marks: list[float] = []
    found = None
    while (mark := _mark(values if found is None else values[~found], high)) is not None:
        marks.append(mark)
        found = equal_to(values, mark) if found is None else found | equal_to(values, mark)
    if marks:
        shown = [f"{mark:.10g}" if abs(mark) < _HUGE else f"{mark:.3g}" for mark in marks]
        advised = shown[0] if abs(marks[0]) < _HUGE else f"{np.sign(marks[0]) * 3.4e38:g}"
        warn(
            f"{name}: holds {listed(shown)}, a usual mark for no data that the file does not "
            f"declare. It was read as no data. {mend.format(advised)}"
        )
    return found


def _mark(values: NDArray[Any], high: bool) -> float | None:
    if not values.size or values.dtype.kind not in "fiu":
        return None
    least, most = (float(end.reduce(values, axis=None)) for end in (np.fmin, np.fmax))
    if least <= -_HUGE or most >= _HUGE:
        return least if least <= -_HUGE else most
    if least in _LOW or (least == -128 and values.dtype == np.int8):
        # Lesser marks may stand between this one and the true values.
        near = values[values < least / _LOW_GAP]
        if np.isin(near, (least, *_LOW)).all():
            return least
    if high and (most in _HIGH or (most == 255 and values.dtype == np.uint8)):
        rest = values[values < most]
        # 255 is a likely enough value, unless all the rest is a mask of 0 and 1.
        if rest.any() and rest.max() <= (1 if most == 255 else most / _HIGH_GAP):
            return most
    return None
