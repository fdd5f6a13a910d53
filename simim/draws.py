"""Draws: fits whose coefficients stray as far as the data allow."""

from dataclasses import replace

import numpy as np

from simim.design import active_factors, term_name
from simim.result import Fit


def draw_fit(fit: Fit, spread: float, rng: np.random.Generator) -> Fit:
    """The fit with coefficients drawn from their covariance, their errors times `spread`.

    A non-negative fit stays so.
    """
    free = fit.coefficients.index.drop(list(fit.held))
    root = np.linalg.cholesky(fit.covariance.loc[free, free] + 1e-300 * np.eye(len(free)))
    coefficients = fit.coefficients.copy()
    coefficients[free] += spread * root @ rng.normal(size=len(free))
    if fit.settings.non_negative:
        factors = [term_name(*factor, fit.settings) for factor in active_factors(fit.settings)]
        coefficients[factors] = coefficients[factors].clip(lower=0)
    return replace(fit, coefficients=coefficients)
