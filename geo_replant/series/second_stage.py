"""The second stage across sites: ``mean at a site = site + batch + batch×site + error``, by REML.

The errors' variances are known from the first stage. Batches are independent of each other, so their part of the
covariance is inverted in closed form, and only a matrix of sites by sites is left.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.csgraph import connected_components

from geo_replant.arrays import Array


@dataclass(frozen=True)
class SecondStage:
    """What it gives. Arrays have an entry for each batch, but ``levels`` for each site."""

    batch_variance: float
    interaction: float | None  # None if no batch can show one
    heritability: float | None
    levels: Array
    mean: Array
    se: Array
    se_sites: Array
    blup: Array
    blup_se: Array
    stability: Array
    wald: float  # Wald's χ² for all batches at once
    networks: int  # sets of sites that have no batch in common
    own: Array  # the part of ``se`` that is independent between batches
    shared: Array  # batches by sites: the part that comes from the sites' levels, as independent terms

    def difference_se(self, first: int, others: Array) -> Array:
        """Of differences in ``mean``, in which most of the error in the sites' levels cancels."""
        levels = np.sum((self.shared[others] - self.shared[first]) ** 2, axis=1)
        return np.sqrt(self.own[first] ** 2 + self.own[others] ** 2 + levels)


@dataclass(frozen=True)
class SiteMeans:
    """A value for each batch at each of its sites. ``variance`` is NaN where the first stage could not give it."""

    batch: Array
    site: Array
    value: Array
    variance: Array

    def _table(self, weights: Array) -> sparse.csr_matrix:
        return sparse.csr_matrix((weights, (self.batch, self.site)))

    def _solve(self, weights: Array, gain: Array) -> tuple[Array, Array, Array]:
        """The sites' levels, their normal matrix, and the batches' effects.

        ``gain`` turns a batch's weighted total into its effect.
        """
        table = self._table(weights)
        matrix = np.diag(np.bincount(self.site, weights)) - (table.T @ sparse.diags(gain) @ table).toarray()
        right = np.bincount(self.site, weights * self.value) - table.T @ (gain * self._total(weights * self.value))
        levels = np.linalg.lstsq(matrix, right, rcond=1e-12)[0]
        return levels, matrix, gain * self._total(weights * (self.value - levels[self.site]))

    def _total(self, values: Array) -> Array:
        return np.bincount(self.batch, values)

    def _weights(self, interaction: float, unknown: float) -> Array:
        return 1 / (interaction + np.where(np.isnan(self.variance), unknown, self.variance) + 1e-9)

    def _deviance(self, batch: float, interaction: float, unknown: float) -> float:
        weights = self._weights(interaction, unknown)
        totals = self._total(weights)
        levels, matrix, effects = self._solve(weights, batch / (1 + batch * totals))
        residual = self.value - levels[self.site]
        squares = np.sum(weights * residual * (residual - effects[self.batch]))
        return float(squares - np.log(weights).sum() + np.log1p(batch * totals).sum() + np.linalg.slogdet(matrix)[1])

    def _variances(self, free: list[bool]) -> Array:
        def unpacked(roots: Array) -> Array:
            variances = np.zeros(3)
            variances[free] = roots**2
            return variances

        start, limits = np.full(sum(free), 0.6), {"xatol": 1e-5, "fatol": 1e-7}
        found = optimize.minimize(lambda x: self._deviance(*unpacked(x)), start, method="Nelder-Mead", options=limits)
        return unpacked(found.x * (np.abs(found.x) > 1e-3))

    def _shared(self, weights: Array, gain: Array, matrix: Array) -> Array:
        rows = 1 / len(matrix) - (sparse.diags(gain) @ self._table(weights)).toarray()
        variances, directions = np.linalg.eigh(np.linalg.pinv(matrix, 1e-12, hermitian=True))
        return rows @ (directions * np.sqrt(np.maximum(variances, 0)))

    def _errors(self, weights: Array, gain: Array, matrix: Array) -> Array:
        """Of each batch's effect with the average site's level."""
        return np.sqrt(gain + np.sum(self._shared(weights, gain, matrix) ** 2, axis=1))

    def fit(self) -> SecondStage:
        site_means = np.bincount(self.site, self.value) / np.bincount(self.site)
        unit = float(np.std(self.value - site_means[self.site])) or 1.0
        standard = SiteMeans(
            self.batch, self.site, (self.value - site_means[self.site]) / unit, self.variance / unit**2
        )
        return standard._fit(site_means, unit)

    def _fit(self, site_means: Array, unit: float) -> SecondStage:
        sites, unknown = np.bincount(self.batch), np.isnan(self.variance)
        incidence = self._table(np.ones(len(self.value)))
        networks, network = connected_components(incidence.T @ incidence, directed=False)
        interacts = len(self.value) - len(sites) - len(site_means) + networks > 0
        batch, interaction, extra = self._variances([True, interacts, interacts and 0 < unknown.mean() < 1])
        weights = self._weights(interaction, extra)
        totals, centre = self._total(weights), site_means.mean()

        levels, matrix, effects = self._solve(weights, 1 / totals)
        batch_network = np.zeros(len(sites), int)
        batch_network[self.batch] = network[self.site]
        offsets = np.bincount(batch_network, effects) / np.bincount(
            batch_network
        )  # networks are taken to have equally good batches
        levels, effects = levels + offsets[network], effects - offsets[batch_network]
        centred = (
            self.value - (np.bincount(self.site, weights * self.value) / np.bincount(self.site, weights))[self.site]
        )
        wald = np.sum(weights * (centred**2 - (self.value - levels[self.site] - effects[self.batch]) ** 2))
        shares = weights / totals[self.batch]
        at_these_sites = self._total(shares**2 * self.variance + interaction * (shares - 1 / sites[self.batch]) ** 2)
        se, shared = self._errors(weights, 1 / totals, matrix), self._shared(weights, 1 / totals, matrix)
        departures = self.value - levels[self.site]
        departures -= (self._total(departures) / sites)[self.batch]

        gain = batch / (1 + batch * totals)
        random_levels, matrix, shrunk = self._solve(weights, gain)
        # The effective dimension, over the number of contrasts: as for one trial.
        table = (sparse.diags(np.sqrt(gain / (1 + batch * totals))) @ self._table(weights)).toarray()
        dimension = np.sum(gain * totals) - np.trace(np.linalg.solve(matrix, table.T @ table))
        testable = 1.0 if interacts or not unknown.any() else np.nan  # whether anything tells batches from noise
        return SecondStage(
            batch_variance=batch * unit**2,
            interaction=interaction * unit**2 if interacts else None,
            heritability=dimension / (len(sites) - networks) if testable == 1 and len(sites) > networks else None,
            levels=site_means + unit * levels,
            mean=centre + unit * (effects + levels.mean()),
            se=testable * unit * se,
            se_sites=unit * np.sqrt(at_these_sites + np.maximum(se**2 - 1 / totals, 0)),
            blup=testable * (centre + unit * (shrunk + random_levels.mean())),
            blup_se=testable * unit * self._errors(weights, gain, matrix),
            stability=unit * np.sqrt(self._total(departures**2) / np.where(sites > 1, sites - 1, np.nan)),
            wald=float(wald),
            networks=int(networks),
            own=testable * unit / np.sqrt(totals),
            shared=unit * shared,
        )
