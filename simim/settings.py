"""The form of a gravity model, and the defaults of travel."""

from typing import Literal

from geodata.settings import Settings, setting

Model = Literal["unconstrained", "production", "attraction", "doubly"]
Decay = Literal["power", "exponential", "spline"]

#: The speed away from any line, in km/h as the crow flies: that of minor roads.
OFF_NETWORK_SPEED = 30.0
#: The metres at each end of a journey in which travel off the network is slower still.
SLOW_ENDS = 250.0
#: The power of travel time with which commuting falls.
COMMUTING_DECAY = -3.0


class GravitySettings(Settings):
    """Which totals are held, how flows fall with cost, and what pushes and pulls.

    Examples
    --------
    >>> from simim import GravitySettings
    >>> GravitySettings(model="doubly", decay="exponential").model
    'doubly'
    """

    model: Model = setting(
        "production",
        "Which totals hold: none, each origin's outflow (production), each destination's inflow "
        "(attraction), or both (doubly).",
        reason="New homes change where movers go far more than how many people move.",
    )
    decay: Decay = setting(
        "power",
        "How flows fall with cost. A spline has its own power in each band of cost.",
        reason="A power fits migration much better than an exponential does.",
    )
    bands: int = setting(
        5,
        "Bands of cost in a spline decay. Each holds an equal share of the movers.",
        reason="Enough to tell local moves from regional and long ones.",
        ge=2,
        le=20,
    )
    emitters: list[str] = setting(list, "Factors of the origin that send people out.")
    attractors: list[str] = setting(list, "Factors of the destination that draw people in.")
    competition: str | None = setting(
        None,
        "Add a term for the other destinations near each one, which compete with it for movers. "
        "Name the factor that measures their size, such as `homes`.",
    )
    non_negative: bool = setting(
        False, "Let no emitter or attractor have a coefficient below zero."
    )
    absent_pairs: Literal["unknown", "zero"] = setting(
        "unknown",
        "What a pair with no row in the flows means: left out of the fit, or no movers.",
        reason="Nothing is assumed about what the file does not say.",
    )
    engine: Literal["dense", "spint"] = setting(
        "dense", "The solver.", reason="Both give the same answer, and ours is faster."
    )
