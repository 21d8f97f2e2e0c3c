"""Smoothed regions as columns, and as the figures of summary.json."""

from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.mrf import MRF, bridge_warnings
from geo_replant.notes import Note
from geo_replant.regions.graph import neighbour_graph
from geo_replant.regions.read import Regions
from geo_replant.regions.smoother import LAMBDAS, Smoothed, Smoother
from geo_replant.summaries import RegionFigures
from geo_replant.trial.crs import crs_name


@dataclass(frozen=True)
class Smoothing:
    data: Regions
    smoother: Smoother
    fit: Smoothed
    columns: dict[str, Array]
    figures: RegionFigures
    warnings: list[Note]


def smooth_regions(data: Regions, model: MRF) -> Smoothing:
    graph = neighbour_graph(data.shapes, model.neighbours)
    smoother = Smoother(graph, data.region, data.values, data.covariates)
    fit = smoother.at(model.lambda_) if model.lambda_ else smoother.best()
    errors, leverage = smoother.errors(fit)
    columns = {
        "raw": data.per_feature(data.values),
        "n_obs": smoother.counts[data.region_of_feature].astype(np.int32),
        "smoothed": fit.regions[data.region_of_feature],
        "smooth_se": np.sqrt(fit.variance * errors)[data.region_of_feature],
        "resid": data.per_feature(fit.residual),
    }
    slopes = zip(data.covariate_names, fit.slopes, np.sqrt(fit.variance * np.diag(fit.slope_covariance)))
    figures: RegionFigures = {
        "n_regions": len(data.shapes),
        "n_measured": int(np.count_nonzero(smoother.counts)),
        "n_observations": len(data.values),
        "crs": crs_name(data.crs),
        "parameters": {"lambda": fit.weight, "neighbours": model.neighbours},
        "covariates": {name: {"slope": slope, "se": error} for name, slope, error in slopes},
        "variances": {"residual": fit.variance, "field": fit.variance / fit.weight},
        "effective_dimensions": {
            "residual": len(leverage) - leverage.sum(),
            "field": leverage.sum() - 1 - len(fit.slopes),
        },
        "loglik_gain": fit.loglik - smoother.at(LAMBDAS[1]).loglik,
        "islands": [list(data.names[list(pair)]) for pair in graph.bridges],
    }
    return Smoothing(data, smoother, fit, columns, figures, bridge_warnings(graph, data.names))
