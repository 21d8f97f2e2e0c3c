"""A Markov random field on the plots' neighbour graph."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.models.base import Model
from geo_replant.models.trend import trend_of
from geo_replant.notes import Note
from geo_replant.regions.graph import Graph, neighbour_graph, neighbour_rule
from geo_replant.reml import algebra, prior
from geo_replant.reml.fit import Fit, fit_basis
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.problem import Problem
from geo_replant.reml.terms import Basis, JoinedBasis, Term, indicator
from geo_replant.trial.geometry import Geometry
from geo_replant.values import positive

EXACT_PLOTS = 2500  # past this, the field is interpolated between the nodes of a coarser lattice
COARSE_NODES = 1500


@dataclass(frozen=True, kw_only=True)
class GraphModes(Basis):
    """Eigenvectors of the graph's Laplacian. ``weights`` says how places draw on the nodes."""

    weights: Callable[[Array, Array], sparse.csr_matrix]
    modes: Array

    def at(self, u: Array, v: Array) -> Array:
        return self.weights(u, v) @ self.modes

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        return self.weights(u, v) @ algebra.product(self.modes, weights)


def _nearest(plots: cKDTree, pitch: tuple[float, float], u: Array, v: Array) -> sparse.csr_matrix:
    return indicator(plots.query(np.column_stack([u, v]) / pitch)[1], plots.n)


def _bilinear(nodes: list[Array], u: Array, v: Array) -> sparse.csr_matrix:
    places = [np.interp(w, axis, np.arange(len(axis))) for w, axis in zip((u, v), nodes)]
    i, j = (np.minimum(place.astype(int), len(axis) - 2) for place, axis in zip(places, nodes))
    s, t, width = places[0] - i, places[1] - j, len(nodes[1])
    columns = (i * width + j)[:, None] + np.array([0, 1, width, width + 1])
    shares = np.column_stack([(1 - s) * (1 - t), (1 - s) * t, s * (1 - t), s * t])
    return sparse.csr_matrix(
        (shares.ravel(), columns.ravel(), 4 * np.arange(len(u) + 1)), (len(u), len(nodes[0]) * width)
    )


def bridge_warnings(graph: Graph, names: Array) -> list[Note]:
    links = [f"{names[island]} to {names[other]}" for island, other in graph.bridges]
    return [Note("islands_linked", links=links)] if links else []


@dataclass(frozen=True)
class MRF(Model):
    """Each plot has its own effect, and λ·Σ(γ_r − γ_s)² over all neighbours r, s is the penalty.

    Parameters
    ----------
    lambda_ : float, optional
        λ; ``lambda`` in ``--set``. Default: estimated, and a trend along each axis is then added.
    neighbours : "queen", "rook" or float
        Any contact, a shared side, or a distance in metres.
    """

    name = "mrf"
    lambda_: Any = None
    neighbours: Any = "queen"

    def __post_init__(self) -> None:
        self._convert(lambda_=positive, neighbours=neighbour_rule)

    @property
    def has_prior_on_shares(self) -> bool:
        return not self.lambda_

    def solve(self, geometry: Geometry, problem: Problem) -> Fit:
        (u, v), pitch = geometry.positions, geometry.layout.pitch
        graph = neighbour_graph(geometry.shapes, self.neighbours, geometry.layout)
        weights = partial(_nearest, cKDTree(np.column_stack([u, v]) / pitch), pitch)
        if len(u) > EXACT_PLOTS:
            lines = np.array([np.ptp(u), np.ptp(v)]) / pitch + 1
            numbers = np.clip(lines * np.sqrt(COARSE_NODES / lines.prod()), 2, COARSE_NODES / 2).astype(int)
            weights = partial(_bilinear, [np.linspace(w.min(), w.max(), n) for w, n in zip((u, v), numbers)])
        on_nodes = weights(u, v)
        values, vectors = linalg.eigh((on_nodes.T @ graph.laplacian @ on_nodes).toarray(), driver="evd")
        keep = values > 1e-10 * values[-1]  # a constant has no penalty, and belongs to the mean
        ratio = Parameter("field", 1.0).held_at(1 / self.lambda_) if self.lambda_ else Parameter("field", 1.0)
        term = Term("field", int(keep.sum()), "field", values[keep], ratio, prior_weight=prior.FIELD)
        modes = GraphModes(u, v, [term], weights=weights, modes=np.ascontiguousarray(vectors[:, keep]))
        fit = fit_basis(problem, JoinedBasis.of(trend_of(geometry, not self.lambda_), modes))
        weight = 1 / fit.ratios["field"] if fit.ratios["field"] else None
        parameters = {"lambda": weight, "neighbours": self.neighbours, "nodes": len(values)}
        return replace(fit, parameters=parameters, notes=[*fit.notes, *bridge_warnings(graph, geometry.names)])
