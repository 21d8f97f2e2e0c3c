"""PS-ANOVA: two-dimensional P-splines as in Rodríguez-Álvarez et al. (2016), sections 3.2 and appendix A."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from geo_replant import limits
from geo_replant.arrays import Array, chunks
from geo_replant.errors import InputError
from geo_replant.models.base import Model
from geo_replant.models.splines import Splines
from geo_replant.reml.algebra import fill_with_pairs, product
from geo_replant.reml.fit import Fit, fit_basis
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.problem import Problem
from geo_replant.reml.surface import BasisSurface
from geo_replant.reml.terms import Basis, Term, spans
from geo_replant.trial.geometry import Geometry
from geo_replant.values import whole, whole_pair

MOST_SEGMENTS = 60
# Each term is a function of the column position times one of the row position.
TERMS = {
    "trend along rows": ("line", "one"),
    "trend along columns": ("one", "line"),
    "twist": ("line", "line"),
    "f(col)": ("smooth", "one"),
    "f(row)": ("one", "smooth"),
    "f(col):row": ("smooth", "line"),
    "col:f(row)": ("line", "smooth"),
    "f(col):f(row)": ("nested", "nested"),
}


@dataclass(frozen=True)
class Margin:
    """The functions of one axis."""

    low: float
    extent: float
    smooth: Splines
    nested: Splines

    def at(self, position: Array) -> dict[str, Array]:
        scaled = (position - self.low) / (self.extent or 1)
        simple = {"one": np.ones((len(scaled), 1)), "line": 2 * scaled[:, None] - 1}
        return simple | {"smooth": self.smooth.at(scaled), "nested": self.nested.at(scaled)}

    def penalty(self, kind: str) -> Array:
        return getattr(self, kind).penalty if kind in ("smooth", "nested") else np.zeros(1)


@dataclass(frozen=True, kw_only=True)
class Anova(Basis):
    along_u: Margin
    along_v: Margin

    def _factors(self, u: Array, v: Array) -> list[tuple[Array, Array]]:
        of_u, of_v = self.along_u.at(u), self.along_v.at(v)
        return [(of_u[TERMS[term.name][0]], of_v[TERMS[term.name][1]]) for term in self.terms]

    def at(self, u: Array, v: Array) -> Array:
        rows = np.empty((len(u), self.size))
        for (a, b), (_, span) in zip(self._factors(u, v), spans(self.terms)):
            fill_with_pairs(rows[:, span], a, b)
        return rows

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        total = np.zeros(len(u))
        for piece in chunks(len(u), 125):
            for (a, b), (_, span) in zip(self._factors(u[piece], v[piece]), spans(self.terms)):
                total[piece] += np.einsum("ij,ij->i", product(a, weights[span].reshape(a.shape[1], -1)), b)
        return total


@dataclass(frozen=True)
class PSpline(Model):
    """SpATS's model: a fixed bilinear trend, and five smooth components that each have a variance.

    Parameters
    ----------
    segments : int or pair, optional
        Spline segments, column-wise and row-wise. Default: one for each column and row, at most 60.
    nest : int or pair
        The smooth-by-smooth component has this many times fewer segments.
    degree : int
        Of the B-splines.
    """

    name = "pspline"
    segments: Any = None
    nest: Any = 2
    degree: Any = 3

    def __post_init__(self) -> None:
        self._convert(segments=whole_pair, nest=whole_pair, degree=whole)
        if self.degree > 5:
            raise InputError(f"The setting degree must be from 1 to 5; {self.degree} is not.")

    def solve(self, geometry: Geometry, problem: Problem, brief: bool = False) -> Fit:
        u, v = geometry.positions
        extents = [
            float(np.ptp(w)) if np.ptp(w) > 0.25 * pitch else 0.0 for w, pitch in zip((u, v), geometry.layout.pitch)
        ]
        lines = [min(round(extent / pitch) + 1, MOST_SEGMENTS) for extent, pitch in zip(extents, geometry.layout.pitch)]
        segments = self.segments or tuple(nest * max(2, -(-n // nest)) for n, nest in zip(lines, self.nest))
        nested = [total // nest for total, nest in zip(segments, self.nest)]
        if any(total % nest or n + self.degree < 3 for total, nest, n in zip(segments, self.nest, nested)):
            raise InputError(
                f"The segments {segments} must be multiples of nest {self.nest}, "
                "with enough left for a curve. Change segments, or set nest=1."
            )
        size = 2 * sum(segments) + (nested[0] + self.degree - 2) * (nested[1] + self.degree - 2)
        limits.require_at_most(limits.COEFFICIENTS, size, "spline coefficients", "Set fewer segments or a larger nest.")
        along_u, along_v = (
            Margin(float(w.min()), extent, Splines.of(total, self.degree), Splines.of(fewer, self.degree))
            for w, extent, total, fewer in zip((u, v), extents, segments, nested)
        )
        terms, scales = _blocks(along_u, along_v)
        basis = Anova(u, v, terms, along_u=along_u, along_v=along_v)
        fit = fit_basis(problem, basis, brief=brief)
        assert isinstance(fit.surface, BasisSurface)
        term = np.repeat([b.name if b.name in scales else "bilinear trend" for b in terms], [b.size for b in terms])
        components = {
            name: partial(fit.surface.effect, weights=np.where(term == name, fit.surface.weights, 0))
            for name in dict.fromkeys(term.tolist())
        }
        return replace(
            fit,
            variances={name: variance / scales.get(name, 1) for name, variance in fit.variances.items()},
            parameters={"segments": segments, "nest": self.nest, "degree": self.degree},
            details={"components": components},
        )


def _blocks(along_u: Margin, along_v: Margin) -> tuple[list[Term], dict[str, float]]:
    """Each penalty is scaled so that a ratio of one means about one residual variance on a plot."""
    terms, scales = [], {}
    samples = [margin.at(margin.low + margin.extent * np.linspace(0, 1, 101)) for margin in (along_u, along_v)]
    for name, kinds in TERMS.items():
        margins = list(zip((along_u, along_v), kinds))
        if any(kind != "one" and not margin.extent for margin, kind in margins):
            continue  # a single strip has no second axis
        penalty = np.add.outer(*(margin.penalty(kind) for margin, kind in margins)).ravel()
        if not penalty.any():
            terms.append(Term(name, 1, "field"))
            continue
        squares = [(sample[kind] ** 2).mean(axis=0) for sample, kind in zip(samples, kinds)]
        scales[name] = float(np.sum(np.outer(*squares).ravel() / penalty))
        terms.append(Term(name, len(penalty), "field", penalty * scales[name], Parameter(name, upper=1e8)))
    return terms, scales
