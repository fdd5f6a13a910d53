"""Building that runs ahead of its plan, or behind it."""

import numpy as np
import pandas as pd


def draw_pace(areas: pd.Index, spread: float, shared: float, rng: np.random.Generator) -> pd.Series:
    """The share by which each area builds more than it plans; below zero, less.

    `spread` is the standard deviation of the logarithm, and `shared` the correlation of areas.
    """
    luck = rng.standard_normal(len(areas) + 1)
    score = np.sqrt(shared) * luck[0] + np.sqrt(1 - shared) * luck[1:]
    return pd.Series(np.exp(spread * score) - 1, areas)


def slippage(
    levels: pd.DataFrame, targets: pd.DataFrame, paused: pd.DataFrame, ahead: pd.Series
) -> pd.DataFrame:
    """How far each area's homes run ahead of `levels`, year by year, while it has targets."""
    aims = targets.reindex(columns=levels.columns).to_numpy(float)
    running = np.logical_or.accumulate(~np.isnan(aims[::-1]))[::-1]
    running &= ~paused.reindex(columns=levels.columns, fill_value=False).to_numpy(bool)
    stock = levels.to_numpy(float)
    built = np.nan_to_num(np.diff(stock, axis=0, prepend=stock[:1]) * running).cumsum(axis=0)
    return pd.DataFrame(built.clip(min=0), levels.index, levels.columns) * ahead
