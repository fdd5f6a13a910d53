from .ensemble.sweep import sweep
from .opening.folder import open_results
from .outputs.tables.headlines import headlines
from .pipeline.inputs import check
from .running import run, save_results
from .stages.results import (
    AreaResult,
    EnsembleResult,
    LandResult,
    Results,
    ScenarioResult,
    ZoneResult,
)
from .study.file import read_study
from .study.schema import Study
from .version import __version__

__all__ = [
    "AreaResult",
    "EnsembleResult",
    "LandResult",
    "Results",
    "ScenarioResult",
    "Study",
    "ZoneResult",
    "__version__",
    "check",
    "headlines",
    "open_results",
    "read_study",
    "run",
    "save_results",
    "sweep",
]
