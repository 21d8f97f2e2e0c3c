"""Several models on one trial, ranked by how well they predict plots that are left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.decisions import Context, possible_map
from geo_replant.errors import InputError, say
from geo_replant.models.base import make_model
from geo_replant.models.design import problem_of
from geo_replant.models.registry import MODELS
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note, values_of
from geo_replant.reml.fit import Fit
from geo_replant.trial.trial import Trial

NEGLIGIBLE = 0.005  # of the prediction error: by judgement, too little to prefer a map to none


@dataclass(frozen=True)
class Comparison:
    specs: dict[str, ModelSpec]
    fits: dict[str, Fit]
    notes: list[Note]
    skipped: dict[str, str]  # with the reason
    table: pd.DataFrame  # best first
    agreement: pd.DataFrame
    candidates: pd.Series  # the prediction errors of the models that could be recommended, best first
    recommended: str


def compare_models(trial: Trial, spec: ModelSpec, names: list[str], context: Context) -> Comparison:
    specs, notes, skipped = _fit_each(trial, spec, names, context)
    fits = {name: context.fit(each) for name, each in specs.items()}
    estimates = {name: (fit.blue if fit.within_batches else fit.blup) for name, fit in fits.items()}
    table = _prediction_errors({name: fit.held_out for name, fit in fits.items()})
    order = list(table["model"])
    ranked = pd.DataFrame({name: estimates[name].value for name in order} if spec.is_replicated else {})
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
    return Comparison(specs, fits, notes, skipped, table, agreement, candidates["loo_error"], recommended)


def _fit_each(
    trial: Trial, shared: ModelSpec, names: list[str], context: Context
) -> tuple[dict[str, ModelSpec], list[Note], dict[str, str]]:
    """Each model as it was fitted in the end, the notes on them, and why the others could not be fitted."""
    within_batches, specs, notes, skipped = problem_of(shared).within_batches, {}, [], {}
    for number, name in enumerate(names):
        progress.step(0.05 + 0.85 * number / len(names), f"Fitting the model '{name}'")
        try:
            if name == "glasbeek" and not within_batches:
                raise InputError(f"It uses only differences within {say('batches')}, and the others use all plots.")
            spec, of_map = possible_map(trial, shared.with_model(make_model(name)), context)
            if dropped := values_of(of_map, "map_dropped"):
                raise InputError(f"It gave {dropped['fault']}.")
            specs[name] = spec
            notes += [Note("of_model", model=name, note=note) for note in (*context.fit(specs[name]).notes, *of_map)]
        except InputError as error:
            skipped[name] = str(error)
    if not specs:
        raise InputError(next(iter(skipped.values())))
    return specs, [*notes, *(Note("model_skipped", model=name, cause=why) for name, why in skipped.items())], skipped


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
