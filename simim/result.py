"""A fitted gravity model."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geodata.display import Summarised, Summary
from simim.pairs import Array
from simim.plotting import observed_against_fitted
from simim.scores import common_part, observed_pairs, poisson_sums
from simim.settings import Decay, GravitySettings, Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Fit(Summarised):
    """What `fit` returns, whichever engine it used.

    Attributes
    ----------
    settings : GravitySettings
        The form of the model.
    coefficients : pandas.Series
        By term. `decay` is negative where flows fall with cost.
    observed : pandas.DataFrame
        Origins by destinations; NaN for the pairs that were not fitted.
    fitted : pandas.DataFrame
        Origins by destinations, for every pair with a cost, fitted or not.
    knots : tuple[float, ...]
        The costs at which a spline decay passes from one band to the next.
    held : tuple[str, ...]
        The terms that a non-negative fit holds at zero.

    Examples
    --------
    >>> import pandas as pd
    >>> from simim import fit
    >>> flows = pd.DataFrame({"origin": "a", "destination": ["b", "c", "d"]})
    >>> model = fit(flows.assign(cost=[1, 2, 4], flow=[160, 40, 10]))
    >>> print(model.fitted.loc["a", "c"].round(), round(model.common_part, 3))
    40.0 1.0
    """

    settings: GravitySettings
    coefficients: pd.Series
    observed: pd.DataFrame = field(repr=False)
    fitted: pd.DataFrame = field(repr=False)
    knots: tuple[float, ...]
    held: tuple[str, ...]
    _covariance: Array = field(repr=False)
    _parameters: int = field(repr=False)

    @property
    def model(self) -> Model:
        """The constraint type."""
        return self.settings.model

    @property
    def decay(self) -> Decay:
        """The form of the decay."""
        return self.settings.decay

    @cached_property
    def _sums(self) -> tuple[int, float, float]:
        return poisson_sums(self.observed.to_numpy(), self.fitted.to_numpy())

    @property
    def pairs(self) -> int:
        """The number of pairs fitted."""
        return self._sums[0]

    @property
    def dispersion(self) -> float:
        """Pearson's chi-squared over the degrees of freedom: 1 for Poisson flows."""
        freedom = self.pairs - self._parameters
        return self._sums[1] / freedom if freedom > 0 else 1.0

    @property
    def deviance(self) -> float:
        """2 sum (T log(T / F) - T + F)."""
        return self._sums[2]

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the coefficients, scaled by the dispersion (quasi-Poisson)."""
        names = self.coefficients.index
        return pd.DataFrame(self._covariance * self.dispersion, names, names)

    @property
    def standard_errors(self) -> pd.Series:
        """By term, allowing for overdispersion. Zero for a term that is held."""
        errors = np.sqrt(np.diag(self._covariance) * self.dispersion)
        return pd.Series(errors, self.coefficients.index, name="standard_error")

    @cached_property
    def _mean(self) -> float:
        return float(np.nansum(self.observed.to_numpy())) / self.pairs

    @cached_property
    def pseudo_r2(self) -> float:
        """McFadden's: 1 - log likelihood / that of one mean flow for all pairs."""
        from scipy.special import gammaln, xlogy

        own = null = 0.0
        for flows, means in observed_pairs(self.observed.to_numpy(), self.fitted.to_numpy()):
            constant = gammaln(flows + 1).sum()
            own += (xlogy(flows, means) - means).sum() - constant
            null += (flows * np.log(self._mean) - self._mean).sum() - constant
        return float(1 - own / null)

    @cached_property
    def srmse(self) -> float:
        """The root mean square error over the mean flow."""
        blocks = observed_pairs(self.observed.to_numpy(), self.fitted.to_numpy())
        squares = sum(((flows - means) ** 2).sum() for flows, means in blocks)
        return float(np.sqrt(squares / self.pairs) / self._mean)

    @cached_property
    def common_part(self) -> float:
        """The share of movers that the model puts on the right pair."""
        return common_part(self.observed, self.fitted)

    def to_dict(self) -> dict[str, Any]:
        """The estimates and scores, ready for JSON."""
        scores = ("pairs", "dispersion", "deviance", "pseudo_r2", "srmse", "common_part")
        return {
            "coefficients": self.coefficients.to_dict(),
            "standard_errors": self.standard_errors.to_dict(),
            "model": self.model,
            "decay": self.decay,
            "engine": self.settings.engine,
            "knots": list(self.knots),
            "held": list(self.held),
            **{name: getattr(self, name) for name in scores},
        }

    @property
    def _title(self) -> str:
        kind = self.model if self.model == "unconstrained" else f"{self.model}-constrained"
        return f"{kind.capitalize()} gravity model with {self.decay} decay"

    def _summary(self) -> Summary:
        facts = {"pairs": f"{self.pairs:,}", "common part of flows": f"{self.common_part:.3f}"}
        terms = {"coefficient": self.coefficients, "standard_error": self.standard_errors}
        return Summary(self._title, facts, pd.DataFrame(terms))

    def summary(self) -> str:
        """The estimates and scores, as text."""
        origins, destinations = self.observed.shape
        notes = dict.fromkeys(self.held, "held at zero")
        if self.knots:
            for band, (low, high) in enumerate(pairwise([0, *self.knots, None]), 1):
                span = f"from {low:.4g}" if high is None else f"{low:.4g} to {high:.4g}"
                notes[f"decay_{band}"] = f"costs {span}"
        width = max(20, *(len(name) for name in self.coefficients.index))
        terms = [
            f"{name:<{width}} {value:>12.6g} {error:>15.3g}  {notes.get(name, '')}".rstrip()
            for (name, value), error in zip(
                self.coefficients.items(), self.standard_errors, strict=True
            )
        ]
        scores = {
            "Deviance": f"{self.deviance:,.1f}",
            "Dispersion": f"{self.dispersion:,.2f}",
            "Pseudo-R2": f"{self.pseudo_r2:.3f}",
            "SRMSE": f"{self.srmse:.3f}",
            "Common part of flows": f"{self.common_part:.3f}",
        }
        return "\n".join(
            [
                self._title,
                f"{self.pairs:,} pairs of {origins:,} origins and {destinations:,} destinations",
                "",
                f"{'Term':<{width}} {'Coefficient':>12} {'Standard error':>15}",
                *terms,
                "",
                *(f"{name:<{width}} {text:>12}" for name, text in scores.items()),
                "",
                "Standard errors allow for overdispersion.",
            ]
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Observed against fitted flows. Without `ax`, on a new figure: `ax.figure`."""
        ax = observed_against_fitted(self.observed.to_numpy(), self.fitted.to_numpy(), ax)
        ax.set_title(f"Common part of flows: {self.common_part:.3f}")
        return ax
