"""The [migration] section: the gravity model, and changes to travel costs."""

from typing import Literal

from pydantic import model_validator

from geodata.settings import Settings, setting
from geodata.source import Source
from simim.settings import GravitySettings


class Route(Settings):
    """A new road or railway, which travellers may join anywhere along it."""

    file: Source | None = setting(None, "A vector file of lines.")
    points: list[tuple[float, float]] = setting(
        list, "The line itself, as [easting, northing] pairs in the study's coordinates."
    )
    saving: float = setting(
        ...,
        "How much less a kilometre on the route costs than one off it.",
        unit="share",
        ge=0,
        lt=1,
    )
    start: int | None = setting(None, "The year it opens; else the first projected.", unit="year")

    @model_validator(mode="after")
    def _has_a_line(self) -> "Route":
        if (self.file is None) == (not self.points) or len(self.points) == 1:
            raise ValueError("a route needs either `file` or two or more `points`")
        return self


class CostChange(Settings):
    """A lasting change to the cost between pairs of areas."""

    file: Source | None = setting(
        None, "A table of origin, destination, year, and one of `add`, `percent` and `cost`."
    )
    origins: list[str] = setting(list, "Areas or groups at one end, in place of a file.")
    destinations: list[str] = setting(list, "Areas or groups at the other end.")
    percent: float | None = setting(None, "The change: -20 is a fifth less.", unit="%", gt=-100)
    start: int | None = setting(None, "Its first year; else the first projected.", unit="year")
    both_ways: bool = setting(
        True,
        "Change the return journey too, unless the file has a row for it.",
        reason="Most roads and railways run both ways.",
    )

    @model_validator(mode="after")
    def _is_one_kind(self) -> "CostChange":
        inline = [bool(self.origins), bool(self.destinations), self.percent is not None]
        if (any(inline) or self.start is not None) if self.file else not all(inline):
            raise ValueError(
                "give either `file` alone, or `origins`, `destinations`, `percent` and `start`"
            )
        return self


class Migration(GravitySettings):
    """A gravity model fitted to observed moves, which says how movers answer to a scenario."""

    flows: Source = setting(..., "Observed moves: origin, destination, flow.")
    factors: Source | None = setting(
        None,
        "A table of area, year (optional) and a column for each factor, such as homes, jobs and "
        "gva. Years between those given are interpolated, and the first and last are held.",
    )
    year: int | None = setting(
        None, "The year of the flows, whose factors are fitted; else the base year.", unit="year"
    )
    emitters: list[str] = setting(
        lambda: ["population"],
        "Factors of the origin that send people out, in unconstrained and attraction models.",
        reason="Larger places send more. `population` needs no column in `factors`.",
    )
    attractors: list[str] = setting(
        lambda: ["homes"],
        "Factors of the destination that draw people in, in unconstrained and production models: "
        "columns of `factors`, `population`, and `job_accessibility` or `jobs_in_reach_per_home`, "
        "which are worked out from jobs and homes.",
        reason="People move to where there are homes.",
    )
    borders: bool = setting(False, "Add a term for pairs of areas that share a border.")
    crowding: bool = setting(
        False,
        "Add a term for the homes within reach of the destination, measured as job accessibility "
        "is. It allows for the pattern of settlement, and scenarios do not change it.",
        reason="A place near many jobs is also near many rival destinations. Turn it on with "
        "either term for jobs, which otherwise tends to come out negative.",
    )
    costs: Source | None = setting(
        None, "Your own costs: origin, destination, cost. Else kilometres between centroids."
    )
    centroids: Source | None = setting(
        None, "Points with an `area` column, to use in place of the centres of the boundaries."
    )
    distance: Literal["straight-line", "great-circle"] = setting(
        "straight-line",
        "How distance between centroids is measured.",
        reason="Within one country the two hardly differ.",
    )
    within_area: float | None = setting(
        None,
        "The cost of travel within an area, where `costs` has none.",
        unit="km, or that of `costs`",
        reason="Unset, it is half the cost to the nearest other area.",
        gt=0,
    )
    commute: float = setting(
        20.0,
        "In job accessibility, the cost at which a job counts for 37% (1/e) of one next door.",
        unit="km, or that of `costs`",
        reason="An assumption: jobs 60 km away then count for 5%.",
        gt=0,
    )
    routes: dict[str, Route] = setting(dict, "New roads and railways, by name.")
    cost_changes: dict[str, CostChange] = setting(dict, "Changes to costs by pair, by name.")
    hold_total: bool = setting(
        False,
        "Hold the total of the modelled areas to the baseline's in every year.",
        reason="Off, movers from external areas and movers' children may change the total.",
    )
