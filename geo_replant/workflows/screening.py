"""What the commands on one trial report of its grossly wrong plots."""

import numpy as np

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.options import OUTLIERS
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note, values_of
from geo_replant.quality.gross import odd_levels
from geo_replant.reports.findings import wrong_plots as wording
from geo_replant.summaries import ScreenFigures
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of


def outlier_rule(outliers: str | None) -> str | None:
    return None if outliers is None else one_of(outliers, OUTLIERS.choices, OUTLIERS.flag)


def rule_for(trial: Trial, outliers: str | None) -> str:
    return outlier_rule(outliers) or ("keep" if trial.as_given else "auto")


def set_aside_column(spec: ModelSpec, notes: list[Note]) -> Array:
    """1 or 0 for each plot."""
    return np.isin(np.arange(len(spec.values)), values_of(notes, "set_aside").get("index", [])).astype(np.int32)


def screen_figures(names: Array, spec: ModelSpec, notes: list[Note]) -> ScreenFigures:
    set_aside = values_of(notes, "set_aside")
    return {
        "set_aside": list(names[sorted(set_aside.get("index", []))]),
        "wrong_plots": (set_aside or values_of(notes, "wrong_plots_kept")).get("plots", []),
        "spoilt_batches": set_aside.get("spoilt_batches", []),
        "strays": list(names[list(spec.unreplicated_outliers)]),
    }


def doubts(spec: ModelSpec, notes: list[Note]) -> list[str]:
    progress.warn(wording.notice(int(set_aside_column(spec, notes).sum())), stored=False)
    return wording.doubts(notes, odd_levels(spec))
