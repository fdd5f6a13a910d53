"""Figures as they are written for people to read."""

import pandas as pd


def number(value: float, places: int = 0, sign: bool = False) -> str:
    """A figure with commas, a true minus sign and no negative zero.

    >>> number(1234.5, 1), number(12, sign=True), number(-0.2, sign=True)
    ('1,234.5', '+12', '0')
    """
    if pd.isna(value):
        return "\N{EN DASH}"
    value = round(value, places) + 0
    return f"{value:{'+' if sign and value else ''},.{places}f}".replace("-", "\N{MINUS SIGN}")


def about(value: float) -> str:
    """A figure to three significant digits, for a sentence.

    >>> about(3_882_940), about(12_345), about(42.4)
    ('3.88 million', '12,300', '42')
    """
    rounded = float(f"{value:.3g}")
    return (
        f"{value / 1e6:.{2 if rounded < 1e7 else 1}f} million"
        if rounded >= 1e6
        else number(rounded)
    )
