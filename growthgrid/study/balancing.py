"""The [balancing] section."""

from os import PathLike
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from cohort.derived.trajectory import KINDS, Kind, Trajectory
from cohort.targeting.targets import BalancingSettings
from geodata.settings import setting
from geodata.source import Source
from growthgrid.study.official import one_or_more


class Target(Trajectory):
    """A trajectory from a file, or written out. The year 2023-24 is mid-2023 to mid-2024."""

    file: Source | None = setting(
        None, "A table of `area`, `year` and `homes` or `jobs`. `areas` picks some of its areas."
    )
    kind: Kind = setting(
        "add",
        "What the file's figures are: each year's net additions, levels, or growth as a share.",
        reason="Trajectories are written as yearly additions.",
    )
    standard_method: bool = setting(
        False,
        "Each area adds its need by `households.standard_method` every year. Without `areas`, "
        "the focus areas do.",
    )

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | PathLike) else value

    @model_validator(mode="after")
    def _is_one_kind(self) -> "Target":
        given = [kind for kind in KINDS if getattr(self, kind) is not None]
        ways = len(given) + (self.file is not None) + self.standard_method
        if ways != 1 or (given and not self.areas):
            raise ValueError(
                "give `file`, or else `areas` and one of `add`, `level` and `growth`, or else "
                "`standard_method = true`"
            )
        if self.file is None and self.kind not in ("add", *given):
            raise ValueError("`kind` describes a `file`: leave it out")
        return self


TargetList = Annotated[list[Target], BeforeValidator(one_or_more)]


class Balancing(BalancingSettings):
    """Homes and jobs targets. Where a place has two entries for one year, the later holds."""

    homes: TargetList = setting(
        list,
        "Trajectories of homes. A group's is shared among its areas by their base-year stock. "
        "Those with their own keep it, and the others make up the group's total.",
    )
    jobs: TargetList = setting(list, "Trajectories of jobs. A group's is met by the group in all.")
