"""The key `land.residents`: where the base year's people live within their zones."""

from geodata.settings import setting
from geodata.source import Source


class Residents(Source):
    """Points or a raster. Each zone keeps its own total, and this only says where it lies."""

    column: str | None = setting(
        None, "The column that holds each point's people. Left out, the points count alike."
    )
    spread: float = setting(
        0,
        "How far around a point its people live: the standard deviation of a bell curve, over the "
        "built cells of its zone. About 125 suits the centres of census output areas.",
        unit="metres",
        reason="An address stands for its own cell alone.",
        ge=0,
        le=1000,
    )
