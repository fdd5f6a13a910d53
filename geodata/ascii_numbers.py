"""A compiled reader of plain decimal numbers, several times as fast as NumPy's or GDAL's."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geodata.compiling import compiled

_SPACE, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _NINE, _E = b" +,-.09e"
_LOWER = 32
_TENS = 10.0 ** np.arange(309)


@compiled
def read_numbers(text: NDArray[Any], at: int, values: NDArray[Any]) -> tuple[int, int]:
    """Fill `values` from bytes that end in white space, from `at` until it meets anything else.

    Gives how many were read, and where it stopped: the end, or the start of the word that was not
    a number or had no room. The decimal mark is a point or a comma.
    """
    count = 0
    while True:
        while at < text.size and text[at] <= _SPACE:
            at += 1
        if at == text.size or count == values.size:
            return count, at
        start, negative = at, text[at] == _MINUS
        if negative or text[at] == _PLUS:
            at += 1
        whole, digits, power, decimals = 0, 0, 0, 0
        while True:
            if _ZERO <= text[at] <= _NINE:
                digits += 1
                if whole < 10**17:
                    whole = whole * 10 + (np.int64(text[at]) - _ZERO)  # type: ignore[assignment]
                    power -= decimals
                else:
                    power += 1 - decimals
            elif not decimals and (text[at] == _POINT or text[at] == _COMMA):
                decimals = 1
            else:
                break
            at += 1
        if digits and text[at] | _LOWER == _E:
            sign = -1 if text[at + 1] == _MINUS else 1
            at += 2 if sign < 0 or text[at + 1] == _PLUS else 1
            exponent, first = 0, at
            while _ZERO <= text[at] <= _NINE and exponent < 1000:
                exponent = exponent * 10 + (np.int64(text[at]) - _ZERO)  # type: ignore[assignment]
                at += 1
            power += sign * exponent
            digits = at - first
        if not digits or text[at] > _SPACE or power >= _TENS.size:
            return count, start
        value = whole * _TENS[power] if power >= 0 else whole / _TENS[min(-power, _TENS.size - 1)]
        values[count] = -value if negative else value
        count += 1
