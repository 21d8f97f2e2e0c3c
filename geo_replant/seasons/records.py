"""What a season keeps of each fit for its second stage, beside the summary and the batches."""

import zlib
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.models.design import factorial_of
from geo_replant.models.spec import ModelSpec
from geo_replant.quality.gross import odd_levels
from geo_replant.reml.fit import Fit
from geo_replant.trial.trial import Trial


def of_plots(trial: Trial, spec: ModelSpec, fit: Fit, plots: pd.DataFrame) -> dict[str, Any]:
    """The residuals, by a code for each plot's place (or else its id) and batch; and the outliers.

    Residuals are taken within batches. That of a batch's only plot holds part of its merit, as at any site.
    """
    batches = spec.batch.labels if spec.batch else np.full(len(spec.values), "")
    places = np.column_stack([trial.x, trial.y]).round(1).tolist() if trial.geometry else trial.ids
    if is_guess := places is None:  # then its blocks say which plot of a batch it is
        places = list(zip(*(factor.labels for factor in (spec.fixed | spec.random | spec.treatments).values())))
    known = np.flatnonzero(np.isfinite(fit.studentised) & bool(len(places)))
    keys = [zlib.crc32(f"{places[plot]} {batches[plot]}".encode()) for plot in known]
    within = pd.Series(fit.studentised[known]).groupby(batches[known])
    residuals = fit.studentised[known] - within.transform("mean").to_numpy()
    flagged = np.flatnonzero(plots["outlier"])
    outliers = {"plot": trial.names[flagged], "batch": batches[flagged]}
    outliers |= {name: plots[name].to_numpy()[flagged] for name in ("raw", "resid", "set_aside")}
    return {
        "mean": spec.values[spec.usable].mean(),
        "error_df": min(fit.effective_dimensions["residual"], len(known) - within.ngroups),
        "plots": {"key": keys, "residual": residuals.round(3), "is_guess": is_guess},
        "outliers": outliers,
        "odd_levels": odd_levels(spec),
    }


def of_treatments(spec: ModelSpec, treatments: pd.DataFrame, tests: pd.DataFrame) -> dict[str, Any]:
    """Each term's test, and its cells with the level of each factor."""
    levels = factorial.factors(spec.batch_term) if (factorial := factorial_of(spec)) else {}
    lone = {factorial.controls[0]: "the control"} if factorial and len(factorial.controls) == 1 else {}  # however spelt
    levels = ({spec.batch_term: spec.batch.names} if spec.batch else {}) | levels
    terms, of_terms = tests.set_index("term"), {}
    for chosen in product((False, True), repeat=len(levels)):
        factors = [name for name, is_in in zip(levels, chosen) if is_in]
        if len(cells := treatments[treatments["term"] == (term := ":".join(factors))]):
            parts = {":".join(each): each for each in product(*(levels[name] for name in factors))}
            named = [[lone.get(part, part) for part in parts[level]] for level in cells["level"]]
            columns = cells[["n", "mean", "se", "lsd"]].to_dict("list") | {"parts": named}
            of_terms[term] = {"cells": columns, "F": terms["F"][term], "den_df": terms["den_df"][term]}
    inexact_dose = spec.dose.name if spec.dose and not spec.dose.is_exact else None  # no other trial has its levels
    return {term: of_terms[term] for term in treatments["term"].unique() if inexact_dose not in term.split(":")}
