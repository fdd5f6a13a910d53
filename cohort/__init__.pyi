from .assumptions import VARIANTS, Assumptions, Spread
from .draws import draw_model
from .engine.model import Model
from .engine.moves import Moves
from .engine.projection import Projection, project
from .estimation.build import build_model
from .scoring import backtest
from .targeting.targets import BalancingSettings, FlowWeights, Targets

__all__ = [
    "VARIANTS",
    "Assumptions",
    "BalancingSettings",
    "FlowWeights",
    "Model",
    "Moves",
    "Projection",
    "Spread",
    "Targets",
    "backtest",
    "build_model",
    "draw_model",
    "project",
]
