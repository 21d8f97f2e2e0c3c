"""The four steps in the paper's order, and a verdict that allows for the search."""

from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.quality.patches import refining
from geo_replant.quality.patches.grid import Grid
from geo_replant.quality.patches.refining import authenticate, renumbered, verify
from geo_replant.quality.patches.scoring import Scorer, family
from geo_replant.quality.patches.tree import SMALLEST, Node, bottom_up, top_down

# Jeffreys's scale: the least Bayes factor for each word.
BAYES_FACTORS = {"anecdotal": 1.0, "substantial": 10**0.5, "strong": 10.0, "very-strong": 10**1.5, "decisive": 100.0}
# Correlated ground throws up patches by chance more readily. This much log Bayes factor, times the patches' mean
# correlation, keeps false alarms as rare there as among independent plots; it was set on simulated fields.
CORRELATION_ALLOWANCE = 9.0
MOST_CYCLES = 4
MOST_SURVIVORS = 12  # patches that enter the last cycle


@dataclass(frozen=True)
class Settings:
    independent: bool = False
    quad: bool = False
    bottom_up: bool = False
    tree_score: str = "bic"
    score: str = "cv"
    stringency: str = "strong"


@dataclass(frozen=True)
class Search:
    patch: Array  # from zero, largest first
    log_bayes_factor: float  # of the best division against none, after the cost of the search; -inf if none was found
    steps: dict[str, Array]
    scorer: Scorer


def _labels(parts: list[Array]) -> Array:
    return renumbered(np.argmax(parts, axis=0))


def patch_cost(plots: int) -> float:
    """Minus the log prior odds of one more patch, which could have lain at any plot."""
    return float(np.log(plots))


def find_patches(grid: Grid, values: Array, settings: Settings) -> Search:
    """A correlated field can mimic a step in the mean, so the search also starts from independent plots."""
    scorer = Scorer(grid, values, family(settings.independent))
    starts = [scorer] if settings.independent else [scorer, Scorer(grid, values, family(True))]
    whole, threshold = np.zeros(len(values), int), np.log(BAYES_FACTORS[settings.stringency])
    undivided = refining.total_score(scorer, whole, "cv")

    def evidence(patch: Array) -> float:
        prior = refining.border_cost(grid, patch) + patch.max() * patch_cost(len(patch))
        models = [scorer.fit(patch == number, "bic") for number in range(patch.max() + 1)]
        rhos = scorer.family.candidates[[model.candidate for model in models], :2].clip(0).mean(axis=1)
        prior += CORRELATION_ALLOWANCE * rhos[patch].mean()
        return undivided - refining.total_score(scorer, patch, "cv") - prior

    runs = [_first_cycles(start, settings) for start in starts]
    found = [(patch, steps) for steps in runs for patch in _last_cycle(scorer, steps["Verification"], settings.score)]
    if not found:
        return Search(whole, -np.inf, runs[0], scorer)
    patch, steps = max(found, key=lambda pair: evidence(pair[0]) - threshold * pair[0].max())
    if evidence(patch) > threshold * patch.max():
        return Search(patch, evidence(patch), steps, scorer)
    return Search(whole, evidence(patch) / patch.max(), steps, scorer)


def _first_cycles(scorer: Scorer, settings: Settings) -> dict[str, Array]:
    score, split_cost = settings.score, patch_cost(len(scorer.values)) / 2  # lenient: the last cycle is the judge
    root = Node(np.ones(len(scorer.values), bool), scorer, settings.quad, settings.tree_score)
    patch = _labels((bottom_up if settings.bottom_up else top_down)(root, score, split_cost))
    steps = {"Tree": _labels(root.drawn(2)), "Identification": patch}
    for everywhere in (False, True):
        for _ in range(MOST_CYCLES):
            before = patch
            patch = authenticate(scorer, patch, score, True, split_cost)
            if everywhere:
                patch = authenticate(scorer, patch, score, False, split_cost)
            steps.setdefault("Global authentication" if everywhere else "Local authentication", patch)
            patch = verify(scorer, patch, score, SMALLEST if everywhere else 2)
            if np.array_equal(patch, before):
                break
    return steps | {"Verification": patch}


def _last_cycle(scorer: Scorer, patch: Array, score: str) -> list[Array]:
    """Every division on the way down to one patch, each with its borders verified."""
    found = []
    while patch.any():
        if patch.max() < MOST_SURVIVORS:
            patch = verify(scorer, patch, score, SMALLEST)
            found += [patch] if patch.any() else []
        merged = refining.merge_once(scorer, patch, "cv", local=patch.max() >= MOST_SURVIVORS, borders=True)
        if merged is None:
            merged = refining.merge_once(scorer, patch, "cv", local=False)
        patch = np.zeros_like(patch) if merged is None else merged
    return found
