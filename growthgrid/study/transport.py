"""The [transport] section: roads, railways and stations, access to jobs, and commuting."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from geodata.settings import Settings, setting
from geodata.source import Source
from simim.settings import COMMUTING_DECAY, OFF_NETWORK_SPEED, SLOW_ENDS

_START = (
    "The year it opens. Left out, it is open already; or, if a scenario adds it, from the first "
    "projected year."
)


class Lines(Settings):
    """Roads or railways, from a file or drawn by their points. They run both ways."""

    file: Source | None = setting(None, "A vector file of lines.")
    points: list[tuple[float, float]] = setting(
        list, "One line, as [easting, northing] pairs in the study's coordinates."
    )
    speed: float | None = setting(
        None,
        "The mean speed, stops included, of every line or of the classes that `speeds` omits.",
        unit="km/h",
        gt=0,
    )
    column: str | None = setting(
        None, "The file's column of classes; or, with no `speeds`, of the speeds themselves."
    )
    speeds: dict[str, Annotated[float, Field(gt=0)]] = setting(
        dict, "The speed of each class: `{ motorway = 105 }`.", unit="km/h"
    )
    start: int | None = setting(None, _START, unit="year")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.file is None) == (not self.points) or len(set(self.points)) == 1:
            raise ValueError("give either `file` or two or more different `points`")
        if self.speeds and not self.column:
            raise ValueError("`speeds` needs `column`, which names the file's column of classes")
        if self.column and self.file is None:
            raise ValueError("a line drawn by `points` has no columns: give it a `speed`")
        if self.speed is None and not self.column:
            raise ValueError("give a `speed` in km/h, or a `column` of classes and their `speeds`")
        return self


class Stations(Settings):
    """Where trains may be boarded. A station serves every railway within 500 m."""

    file: Source | None = setting(None, "A vector file or table of points.")
    points: list[tuple[float, float]] = setting(
        list, "The stations, as [easting, northing] pairs in the study's coordinates."
    )
    wait: float = setting(
        10.0,
        "The wait for a train. A journey takes the mean of the waits at its two ends.",
        unit="minutes",
        reason="An assumption: half the gap between trains that run three times an hour.",
        ge=0,
    )
    start: int | None = setting(None, _START, unit="year")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.file is None) == (not self.points):
            raise ValueError("give either `file` or `points`")
        return self


class Transport(Settings):
    """Travel times by road and rail, and the access, commuting and moves that follow from them."""

    roads: dict[str, Lines] = setting(dict, "Roads, by name. They may be joined anywhere.")
    railways: dict[str, Lines] = setting(dict, "Railways, by name. They are joined at stations.")
    stations: dict[str, Stations] = setting(dict, "Stations, by name.")
    off_network_speed: float = setting(
        OFF_NETWORK_SPEED,
        "The speed by road, as the crow flies, where there is no line.",
        unit="km/h",
        reason="That of minor roads. Raise it if the lines leave out main roads too.",
        gt=0,
    )
    station_speed: float = setting(
        20.0,
        "The speed to and from stations, as the crow flies, and of journeys too short for a train.",
        unit="km/h",
        reason="An assumption, for a mix of walking, cycling, buses and lifts.",
        gt=0,
    )
    slow_ends: float = setting(
        SLOW_ENDS,
        "So far from each end of a journey, travel off the network goes at a fifth of its speed.",
        unit="metres",
        reason="Side streets and parking. Without it, short drives come out too quick.",
        ge=0,
    )
    centres: Source | None = setting(
        None,
        "Points where journeys start and end, with a zone's or area's code in `place`. "
        "Else the centres of the boundaries.",
    )
    zone_jobs: Source | None = setting(
        None, "A table of `zone, jobs`, by which an area's jobs are shared. Else by its people."
    )
    reach: float = setting(
        45.0,
        "Jobs are within reach in this time. They count in full up to half of it, and fade evenly "
        "to nothing at one and a half times it.",
        unit="minutes",
        reason="A long but common journey to work. The fade keeps a minute from mattering much.",
        gt=0,
    )
    access_strength: float = setting(
        1.0,
        "How strongly a new line draws building within an area. The pull of land is multiplied by "
        "its gain in jobs within reach, to this power: at 1, a fifth more jobs give a fifth more "
        "pull. 0 turns it off. Only changes to the network count.",
        reason="An assumption, not an estimate: the back-tests have no record of lines opening.",
        ge=0,
        le=10,
    )
    rail_weight: float = setting(
        0.25,
        "The weight of rail, beside road, in the changes that move homes, migrants and commuters.",
        unit="share",
        reason="An assumption: about a quarter of England's households have no car. Roads are "
        "never congested here, so the quicker mode alone would seldom be the train.",
        ge=0,
        le=1,
    )
    longest: float = setting(
        180.0,
        "In migration and commuting, a longer journey counts as this long, before and after.",
        unit="minutes",
        reason="Few commute so far, and it keeps the search for paths short.",
        gt=0,
    )
    commuting: Source | None = setting(
        None, "A census's journeys to work: origin, destination, flow, with those within an area."
    )
    commuting_decay: float = setting(
        COMMUTING_DECAY,
        "Commuting between two areas follows their travel time to this power. At -3, a tenth off "
        "the time brings 37% more, before the totals of workers and jobs are met.",
        reason="Fitted to the 2011 census of England, across pairs of areas.",
        le=0,
    )
