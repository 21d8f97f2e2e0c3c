"""The default model: Gaussians on a lattice, penalised by the squared gradient of their sum."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.base import Model
from geo_replant.models.lattice import Lattice
from geo_replant.models.trend import trend_of
from geo_replant.reml.fit import Fit
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.problem import Problem
from geo_replant.reml.terms import JoinedBasis
from geo_replant.reml.thinning import fit_thinned
from geo_replant.trial.geometry import Geometry
from geo_replant.values import positive_pair, within

RATIO = Parameter("field", start=1.0)
# Mild pulls towards isotropy and a middling order keep both defined when the field is flat.
TILT = Parameter("tilt", 0.0, -6.0, 6.0, max_step=1.5, prior_sd=1.0)  # half the log of η_u/η_v
ORDER = Parameter("order", 1.5, 0.5, 3.0, max_step=0.5, prior_sd=1.0)


@dataclass(frozen=True)
class Roughness:
    """The penalty on a mode whose squared gradients along the axes are a and b: (a·eᵗ + b·e⁻ᵗ)ᵖ.

    It is scaled to equal its first power at ``pivot``, the roughness of a wave a few plots long.
    """

    along_u: Array
    along_v: Array
    pivot: float
    parameters: list[Parameter]

    def _parts(self, values: Mapping[str, float]) -> tuple[Array, Array]:
        return self.along_u * np.exp(values["tilt"]), self.along_v * np.exp(-values["tilt"])

    def subset(self, keep: Array) -> "Roughness":
        return replace(self, along_u=self.along_u[keep], along_v=self.along_v[keep])

    def multiplier(self, values: Mapping[str, float]) -> Array:
        return self.pivot * (np.add(*self._parts(values)) / self.pivot) ** values["order"]

    def log_derivatives(self, values: Mapping[str, float]) -> dict[str, Array]:
        a, b = self._parts(values)
        return {"tilt": values["order"] * (a - b) / (a + b), "order": np.log((a + b) / self.pivot)}


@dataclass(frozen=True)
class Kernel(Model):
    """A sum of Gaussians γ, penalised by η_u ∫(∂γ/∂u)² + η_v ∫(∂γ/∂v)².

    The Gaussians stand σ apart along the field's two axes, so the penalty is S_u⊗M_v + M_u⊗S_v in
    one-dimensional stiffness and mass matrices, and one small eigenproblem per axis makes it diagonal.
    On ground that is much smoother than this penalty expects, the surface would take up all the noise;
    so the diagonal is raised to a power, ``order``, where the data ask for it. A slope and broad bends
    along each axis are added, with variances of their own.

    Parameters
    ----------
    sigma : float or pair, optional
        Width of the Gaussians in metres, column-wise and row-wise. Default: one plot pitch, widened
        on large fields.
    eta : float or pair, optional
        Weight of the penalty against the sum of squared residuals. Default: estimated for each axis.
        If it is given, the surface is exactly this one: it gets no trend, and the other variances are plain REML's.
    order : float, optional
        1 penalises the gradient, and 2 the curvature. Default: estimated from 0.5 to 3, or 1 if ``eta`` is given.
    """

    name = "kernel"
    sigma: Any = None
    eta: Any = None
    order: Any = None

    def __post_init__(self) -> None:
        self._convert(sigma=positive_pair, eta=positive_pair)
        self._convert(order=partial(within, least=ORDER.lower, most=ORDER.upper))

    @property
    def has_prior_on_shares(self) -> bool:
        return not self.eta

    def solve(
        self, geometry: Geometry, problem: Problem, start: Mapping[str, float] | None = None, brief: bool = False
    ) -> Fit:
        lattice = Lattice.over(geometry, self.sigma)
        sigma = lattice.along_u.sigma, lattice.along_v.sigma
        ratio, tilt, order = RATIO, TILT, ORDER
        if self.eta:
            ratio = ratio.held_at(1 / np.sqrt(self.eta[0] * self.eta[1]))
            tilt = tilt.held_at(0.5 * np.log(self.eta[0] / self.eta[1]))
        if self.eta or self.order:
            order = order.held_at(self.order or 1.0)
        lattice = lattice.under(ratio, Roughness(*lattice.stiffness, 0.5 / (sigma[0] * sigma[1]), [tilt, order]))
        fit = fit_thinned(problem, JoinedBasis.of(trend_of(geometry, not self.eta), lattice), start, brief)
        weight, size = np.exp(fit.ratios["tilt"]), fit.ratios["field"]
        eta = [weight / size, 1 / (weight * size)] if size else None
        return replace(fit, parameters={"sigma": list(sigma), "eta": eta, "order": fit.ratios["order"]})
