"""A site's position written in one cell, and angles written in minutes and seconds."""

import re

import numpy as np

_FIGURE = r"-?\d+(?:\.\d+)?"
_PAIR = re.compile(rf"(?i)(?:point ?)?\(? ?({_FIGURE})(?: ?[,;/] ?| )({_FIGURE}) ?\)?")
_SHAPE = re.compile(r"(?i)(multi)?(polygon|point)\b")
_LETTERED = re.compile(r"(?i)([HNOST])([A-HJ-Z])(?: ?(\d{3,5})[ ,]+(\d{3,5})| ?((?:\d\d){3,5}))")
_SQUARES = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_ANGLE = re.compile(
    r"(?i)(-?)(\d{1,2}) ?[°º] ?(\d\d?(?:\.\d+)?) ?['\u2032\u2019] ?"
    r"(?:(\d\d?(?:\.\d+)?) ?(?:[\"\u2033\u201d]|'')?)? ?([nesw])?"
)
_NOWHERE = (np.nan, np.nan)


def point_of(text: str) -> tuple[float, float]:
    """Two figures, a lettered grid reference, or a point inside a shape in well-known text.

    >>> point_of("51.75, -1.26"), point_of("SP 512 061"), point_of("POINT (3 4)")
    ((51.75, -1.26), (451250.0, 206150.0), (3.0, 4.0))
    """
    text = re.sub(r"(?i)^srid=\d+;", "", text)
    if re.fullmatch(r"\d{1,3},\d{3}", text):
        return _NOWHERE
    if pair := _PAIR.fullmatch(text):
        return float(pair[1]), float(pair[2])
    if lettered := _LETTERED.fullmatch(text):
        return _middle_of_square(lettered)
    return _inside(text) if _SHAPE.match(text) else _NOWHERE


def _middle_of_square(reference: re.Match[str]) -> tuple[float, float]:
    digits = reference[5] or ""
    east = reference[3] or digits[: len(digits) // 2]
    north = reference[4] or digits[len(digits) // 2 :]
    if len(east) != len(north):
        return _NOWHERE
    # Each letter picks one of 25 squares, row by row from the north-west: 500 km, then 100 km.
    (big_row, big_column), (row, column) = (
        divmod(_SQUARES.index(letter.upper()), 5) for letter in reference.group(1, 2)
    )
    side = 10 ** (5 - len(east))
    x = ((big_column - 2) * 5 + column) * 1e5 + int(east) * side + side // 2
    y = ((3 - big_row) * 5 + 4 - row) * 1e5 + int(north) * side + side // 2
    return x, y


def _inside(text: str) -> tuple[float, float]:
    import shapely

    with np.errstate(all="ignore"):
        shape = shapely.from_wkt(text, on_invalid="ignore")
        if shape is None or shape.is_empty or not np.isfinite(shape.bounds).all():
            return _NOWHERE
        point = shapely.point_on_surface(shape if shape.is_valid else shape.convex_hull)
    return _NOWHERE if point.is_empty else (point.x, point.y)


def angle_of(text: str) -> float:
    """Degrees, minutes and seconds as degrees, or NaN.

    >>> angle_of("1°15'36 W")
    -1.26
    """
    match = _ANGLE.fullmatch(text)
    if not match:
        return np.nan
    sign = -1 if match[1] or (match[5] or "").lower() in ("w", "s") else 1
    return round(sign * (int(match[2]) + float(match[3]) / 60 + float(match[4] or 0) / 3600), 7)
