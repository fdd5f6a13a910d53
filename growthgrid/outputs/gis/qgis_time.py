"""The years of a study, for QGIS's temporal controller. A frame is a calendar year."""

from xml.etree.ElementTree import Element

from growthgrid.outputs.gis.qgis_styles import node


def controller(years: range) -> Element:
    """The project's range, played a year at a time."""
    span = node("TemporalRange", *_span(years[0], years[-1]))
    return node("ProjectTimeSettings", span, timeStep=1, timeStepUnit="y", frameRate=2)


def from_column(column: str, years: range) -> Element:
    """Each feature is shown from the middle of the year in a column, or else from the start."""
    start = f'make_date(max("{column}", {years[0]}), 6, 30)'
    end = f"make_date({years[-1] + 1}, 6, 30)"
    return node("temporal", enabled=1, mode=4, startExpression=start, endExpression=end)


def between(first: int, last: int) -> Element:
    """A whole raster is shown in these years."""
    return node("temporal", node("fixedRange", *_span(first, last, "06-30")), enabled=1, mode=0)


def _span(first: int, last: int, day: str = "") -> list[Element]:
    ends = {"start": f"{first}-{day or '01-01'}T00:00:00", "end": f"{last}-12-31T00:00:00"}
    return [node(tag, f"{time}Z") for tag, time in ends.items()]
