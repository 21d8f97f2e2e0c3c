"""Several models on one trial, ranked by how well they predict plots that are left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.models.base import make_model
from geo_replant.models.design import design_of, is_replicated
from geo_replant.models.registry import MODELS
from geo_replant.quality.possible import possible_fit
from geo_replant.reml.fit import Fit
from geo_replant.reml.problem import Problem
from geo_replant.trial.trial import Trial

NEGLIGIBLE = 0.005  # of the prediction error: by judgement, too little to prefer a map to none


@dataclass(frozen=True)
class Comparison:
    fits: dict[str, Fit]
    skipped: dict[str, str]  # with the reason
    table: pd.DataFrame  # best first
    agreement: pd.DataFrame
    candidates: pd.Series  # the prediction errors of the models that could be recommended, best first
    recommended: str


def compare_models(trial: Trial, names: list[str], batch_effects: str) -> Comparison:
    fits, skipped = _fit_each(trial, names, batch_effects)
    estimates = {name: (fit.blue if fit.within_batches else fit.blup) for name, fit in fits.items()}
    table = _prediction_errors({name: fit.held_out for name, fit in fits.items()})
    order = list(table["model"])
    ranked = pd.DataFrame({name: estimates[name].value for name in order} if is_replicated(trial) else {})
    agreement = ranked.corr("spearman")
    converged = [fits[name].converged for name in order]
    candidates = (table[converged] if any(converged) else table).set_index("model")
    if len(candidates) > 1:
        candidates = candidates.drop("glasbeek", errors="ignore")  # it is tuned on this very score, which flatters it
    recommended = _choice(candidates["loo_error"], candidates["loo_se"])
    table["heritability"] = np.array([fits[name].heritability for name in order], float)
    table["sed"] = [np.sqrt(estimates[name].difference_variance) for name in order]
    table["rank_agreement"] = agreement[recommended].to_numpy() if len(agreement) else np.nan
    table["loglik"] = np.array([fits[name].loglik if MODELS[name].comparable else None for name in order], float)
    table["converged"] = converged
    return Comparison(fits, skipped, table, agreement, candidates["loo_error"], recommended)


def _fit_each(trial: Trial, names: list[str], batch_effects: str) -> tuple[dict[str, Fit], dict[str, str]]:
    problem = Problem.of(design_of(trial), batch_effects, None)
    fits, skipped = {}, {}
    for number, name in enumerate(names):
        progress.step(0.05 + 0.85 * number / len(names), f"Fitting the model '{name}'")
        try:
            if name == "glasbeek" and not problem.within_batches:
                raise InputError("It uses only differences within batches, and the other models use all plots.")
            fits[name] = possible_fit(make_model(name), trial, batch_effects)
        except InputError as error:
            skipped[name] = str(error)
    if not fits:
        raise InputError(next(iter(skipped.values())))
    return fits, skipped


def _prediction_errors(held_out: dict[str, Array]) -> pd.DataFrame:
    """On the plots that every model can predict. Differences are paired, plot by plot."""
    squares = pd.DataFrame(held_out).dropna() ** 2
    errors = np.sqrt(squares.mean()).sort_values(kind="stable")
    best = errors.index[0]
    paired_se = squares.sub(squares[best], axis=0).sem()[errors.index] / (errors + errors[best])
    return pd.DataFrame({"model": errors.index, "loo_error": errors.to_numpy(), "loo_se": paired_se.to_numpy()})


def _choice(errors: pd.Series, margins: pd.Series) -> str:
    """One trial rarely separates good models, so what wins across fields is kept unless it clearly loses here."""
    best = str(errors.index[0])
    tied = set(errors.index[errors - errors[best] <= 2 * margins])
    if best == "none" or ("none" in tied and errors["none"] < (1 + NEGLIGIBLE) * errors[best]):
        return "none"
    return next((name for name in ("auto", "kernel") if name in tied), best)
