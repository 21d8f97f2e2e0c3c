"""Fitting every model that applies, and recommending one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.options import BATCH_EFFECTS
from geo_replant.errors import InputError
from geo_replant.models.base import make_model
from geo_replant.models.design import design_of, is_replicated
from geo_replant.models.registry import MODELS
from geo_replant.outputs.outline import Outline
from geo_replant.outputs.page import section, write_page
from geo_replant.outputs.tables import plain, write_csv
from geo_replant.reading.source import Source
from geo_replant.reading.table import Names, split_names
from geo_replant.reml.fit import Fit, Problem
from geo_replant.trial.read import as_trial
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of
from geo_replant.workflows.running import Result
from geo_replant.workflows.summarising import counts, trial_summary


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CompareResult(Result):
    """``table`` is compare.csv, best first; ``agreement`` holds the rank correlations of batches between models."""

    _command = "compare"
    table: pd.DataFrame
    agreement: pd.DataFrame
    _trial: Trial
    _fits: dict[str, Fit]

    def _write(self, stage: Path, name: str) -> None:
        write_csv(self.table, stage / "compare.csv")
        warnings = self._store_summary(stage, {})
        if not self.summary["options"]["report"]:
            return
        from geo_replant.outputs import figures

        progress.step(0.9, "Drawing the report")
        trial = self._trial
        canvas, outline = figures.trial_map(trial), Outline.of(trial.layout, trial.shapes)
        images = {
            m: figures.sample(trial, canvas, outline, self._fits[m].surface.effect, 110) for m in self.table["model"]
        }
        sections = [
            section(
                "The models, best first",
                "'loo_error' is the error in predicting each plot from all the others, and 'loo_se' the standard error "
                "of its lead or lag on the best. 'sed' is the standard error of a difference between batches, as the "
                "model itself judges it. 'loglik' is shown only where it can be compared.",
                table=self.table,
            ),
            section(
                "Field effects", "All on one scale.", figures.surfaces_figure(canvas, images, f"gain in {trial.trait}")
            ),
        ]
        if len(self.agreement):
            note = "Rank correlations of the batch estimates. Near 1, the choice of model hardly changes the selection."
            sections.append(
                section("Do the rankings agree?", note, table=self.agreement.rename_axis("model").reset_index())
            )
        write_page(
            stage / "report.html",
            f"Models compared: {trial.trait}",
            counts(self.summary),
            self.findings,
            warnings,
            sections,
        )


def compare(
    plots: Source | Trial,
    trait: str | None = None,
    *,
    models: Names = None,
    batch_effects: str = "auto",
    report: bool = True,
    **trial_options: Any,
) -> CompareResult:
    """Fit every model that applies, and rank them by how well they predict plots that are left out.

    Parameters
    ----------
    models : str or list of str, optional
        Only these models. Default: all.
    plots, trait, batch_effects, report, **trial_options
        As in :func:`replant`.
    """
    wanted = [one_of(name, list(MODELS), "--models") for name in split_names(models)] or list(MODELS)
    wanted = [name for name in MODELS if name in wanted]
    batch_effects = one_of(batch_effects, BATCH_EFFECTS.choices, "--batch-effects")
    progress.step(0.0, "Reading the trial")
    trial = as_trial(plots, trait, trial_options)
    problem = Problem.of(design_of(trial), batch_effects, None)
    fits: dict[str, Fit] = {}
    skipped = {}
    for number, name in enumerate(wanted):
        progress.step(0.05 + 0.85 * number / len(wanted), f"Fitting the model '{name}'")
        try:
            if name == "glasbeek" and not problem.within_batches:
                raise InputError("It uses only differences within batches, and the other models use all plots.")
            fits[name] = make_model(name).solve(trial, problem)
        except InputError as error:
            skipped[name] = str(error)
    if not fits:
        raise InputError(next(iter(skipped.values())))

    estimates = {name: (fit.blue if fit.within_batches else fit.blup) for name, fit in fits.items()}
    table = _prediction_errors({name: fit.held_out for name, fit in fits.items()})
    order = list(table["model"])
    ranked = pd.DataFrame({name: estimates[name].value for name in order} if is_replicated(trial) else {})
    agreement = ranked.corr("spearman")
    recommended, sentence = _recommendation(
        table[[fits[name].converged for name in order]] if any(f.converged for f in fits.values()) else table
    )
    table["heritability"] = np.array([fits[name].heritability for name in order], float)
    table["sed"] = [np.sqrt(estimates[name].difference_variance) for name in order]
    table["rank_agreement"] = agreement[recommended].to_numpy() if len(agreement) else np.nan
    table["loglik"] = np.array([fits[name].loglik if MODELS[name].comparable else None for name in order], float)
    table["converged"] = [fits[name].converged for name in order]
    warnings = [*trial.warnings, *(f"{name}: {warning}" for name, fit in fits.items() for warning in fit.warnings)]
    warnings += [f"The model '{name}' was left out. {reason}" for name, reason in skipped.items()]
    progress.warn(warnings)
    summary = trial_summary("compare", trial) | {"recommended": recommended, "recommendation": sentence}
    summary |= {"models": table.to_dict("records"), "skipped": skipped, "warnings": warnings}
    summary["options"] = trial.options | {"models": wanted, "batch_effects": batch_effects, "report": bool(report)}
    errors = ", ".join(f"{name} {error:.4g}" for name, error in zip(order, table["loo_error"]))
    return CompareResult(
        table=table,
        agreement=agreement,
        summary=plain(summary),
        findings=[f"Error in predicting a plot from the others: {errors}.", sentence],
        _trial=trial,
        _fits=fits,
        _inputs=trial.files,
    )


def _prediction_errors(held_out: dict[str, Array]) -> pd.DataFrame:
    """On the plots that every model can predict. Differences are paired, plot by plot."""
    squares = pd.DataFrame(held_out).dropna() ** 2
    errors = np.sqrt(squares.mean()).sort_values(kind="stable")
    best = errors.index[0]
    spread = squares.sub(squares[best], axis=0).sem()[errors.index] / (errors + errors[best])
    return pd.DataFrame({"model": errors.index, "loo_error": errors.to_numpy(), "loo_se": spread.to_numpy()})


def _recommendation(table: pd.DataFrame) -> tuple[str, str]:
    """One trial rarely separates good models, so what wins across fields is kept unless it clearly loses here."""
    if len(table) == 1:
        return table["model"].iloc[0], f"Use --model {table['model'].iloc[0]}: no other model was there to compare."
    table = table[table["model"] != "glasbeek"]  # it is tuned on this very score, which flatters it
    best, errors = table["model"].iloc[0], table.set_index("model")["loo_error"]
    level = set(table["model"][table["loo_error"] - errors[best] <= 2 * table["loo_se"]])
    if best == "none" or ("none" in level and errors["none"] < 1.005 * errors[best]):
        return "none", "Use --model none: no model of the field effect predicts these plots noticeably better."
    choice = next((name for name in ("auto", "kernel") if name in level), best)
    reason = (
        "it predicts best" if choice == best else f"'{best}' predicts better here only by a margin that may be chance"
    )
    gain = (
        f", and {choice} predicts with {1 - errors[choice] / errors['none']:.0%} less error than no field effect"
        if "none" in errors
        else ""
    )
    return choice, f"Use --model {choice}: {reason}{gain}."
