"""A selection in plain words: why each batch is out, what the list gains, and what to beware of."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import MOST_NAMED, count, listing, say, significant
from geo_replant.notes import Note
from geo_replant.outputs.palette import told_apart
from geo_replant.reading.roles import Role
from geo_replant.selection.choosing import Choice
from geo_replant.selection.rules import Limit
from geo_replant.summaries import Gain

WRONG_WAY = 0.1  # SDs between batches, from which a loss in a trait is worth a warning; by judgement
SURE, CLOSE = 0.8, 0.25  # chances; by judgement
# Codes of warnings. Those of an earlier release are not known, so all its warnings are repeated.
_GRAVE = (
    *("other_units", "odd_levels", "spellings_differ", "networks_apart", "unknown"),
    *("planted_together", "planted_together_unevenly", "names_planted_together"),
)
TIED = "Its index ties with one that is chosen. The plain means settle ties."
_RELATIONS = {">": "above", ">=": "at least", "<": "below", "<=": "at most"}


def _bound(limit: Limit) -> float:
    return float(limit.bound(limit.trait.value)[0])


def reasons(choice: Choice) -> list[str]:
    """For each batch. A chosen one has none, unless it lacks a trait."""
    rules, texts, is_dropped = choice.rules, [], choice.candidates.is_dropped
    failing = [(limit, _bound(limit), ~limit.is_met(limit.trait.value)) for limit in rules.limits]
    for at, is_check in enumerate(choice.candidates.is_check):
        lacking = listing(trait.name for trait, _ in rules.weights if not trait.known[at])
        if is_check or np.isnan(choice.index[at]):
            texts.append("A check, for comparison." if is_check else f"No value for {lacking}.")
            continue
        if is_dropped[at]:
            texts.append(f"Last grown in {choice.candidates.year_name(choice.candidates.last_year[at])}.")
            continue
        parts = []
        if (sites := int(rules.main.n_sites[at])) < rules.min_sites:
            parts.append(f"Has {rules.main.name} from {count(sites, 'site')}, and needs {rules.min_sites}.")
        for limit, bound, fails in failing:
            if not limit.trait.known[at]:
                parts.append(f"No value for {limit.trait.name}, which has a limit.")
            elif fails[at]:
                value, shown = told_apart(limit.trait.value[at], bound)
                parts.append(f"Its {limit.trait.name} is {value}, and must be {_RELATIONS[limit.relation]} {shown}.")
        if not parts and not choice.selected[at]:
            is_tied = np.isclose(choice.index[choice.selected], choice.index[at], rtol=0, atol=1e-9).any()
            parts.append(TIED if is_tied else f"Its index is not among the best {rules.top:,}.")
        parts += [f"No value for {lacking}: the index takes it as average."] if lacking else []
        texts.append(" ".join(dict.fromkeys(parts)))
    return texts


def nobody(choice: Choice) -> str:
    """Why the list is empty, and what to change."""
    rules, is_new = choice.rules, choice.candidates.is_candidate
    if not is_new.any() and choice.candidates.is_dropped.any():
        return f"Only checks were grown since {choice.candidates.since:.0f}. Give an earlier year to {say('--since')}."
    if not is_new.any():
        return (
            f"Every {say('batch')} is a check, and checks take no place. Run the analysis again with fewer "
            f"{say('--checks')}."
        )
    parts = []
    if rules.min_sites:
        sites = rules.main.n_sites[is_new]
        parts.append(
            f"{np.sum(sites >= rules.min_sites):,} reach {say('--min-sites')} {rules.min_sites} (the most is "
            f"{sites.max()})"
        )
    for limit in rules.limits:
        values, met = pd.Series(limit.trait.value[is_new]), int(np.sum(limit.is_met(limit.trait.value) & is_new))
        bound = f", which is {significant(_bound(limit))}" if len(limit.standards) else ""
        span = f"{significant(values.min())} to {significant(values.max())}"
        parts.append(f'{met:,} meet "{limit.text}"{bound} (the values run from {span})')
    if not parts:
        return f"Only checks have values for the traits in {say('--weights')}. Give other traits."
    return (
        f"No {say('batch')} meets all the limits. Of {count(int(is_new.sum()), 'batch')}, {'; '.join(parts)}. Loosen "
        "or drop a limit."
    )


def answer(choice: Choice, chances: Array, gains: list[Gain]) -> list[str]:
    names, chosen = choice.candidates.names, _in_order(choice, choice.selected)
    total = count(int(np.sum(choice.candidates.is_candidate)), "batch")
    lines = [f"{len(chosen):,} of {total} {'is' if len(chosen) == 1 else 'are'} chosen: {listing(names[chosen], 12)}."]
    if dropped := int(choice.candidates.is_dropped.sum()):
        since = choice.candidates.year_name(choice.candidates.since)
        lines.append(
            f"That is without {count(dropped, 'batch')} last grown before {since}. To choose "
            f"from earlier years too, give one to {say('--since')}."
        )
    used = [trait.name for trait in choice.rules.traits]
    lines += [_gain(gain, choice) for gain in gains if gain["trait"] in used]
    if np.isfinite(chances[chosen]).all():
        close = _in_order(choice, ~choice.selected & (chances >= CLOSE))
        near = listing((f"{names[at]} ({chances[at]:.0%})" for at in close), MOST_NAMED)
        safe = int(np.sum(chances[chosen] >= SURE))
        sure = (
            f"Expect about {chances[chosen].sum():.0f} of the chosen to truly belong on the list. {safe or 'None'} of "
            f"them {'are safe choices' if safe > 1 else 'is a safe choice'}, with a chance of at least {SURE:.0%}."
        )
        if len(chosen) == 1:
            sure = f"The chance that it truly belongs on the list is {chances[chosen[0]]:.0%}."
        lines.append(sure + (f" Left out, but with a fair chance: {near}." if near else ""))
    return lines


def _in_order(choice: Choice, among: Array) -> Array:
    return np.flatnonzero(among)[np.argsort(choice.rank[among])]


def _gain(gain: Gain, choice: Choice) -> str:
    if gain["gain"] is None:
        return f"None of the chosen has a value for {gain['trait']}."

    def margin(difference: float, standard: float, whose: str) -> str:
        share = f" ({abs(difference) / standard:.1%})" if standard > gain["sd"] else ""
        return f"{significant(abs(difference))}{share} {'above' if difference >= 0 else 'below'} {whose}"

    lead, standard = gain["gain_checks"], gain["checks"]
    checks = "" if lead is None or standard is None else f" and {margin(lead, standard, 'the checks')}"
    way = f", where {gain['better']} is better" if gain["better"] else ""
    few = f" (only {gain['n_chosen']:,} of them with a value)" if gain["n_chosen"] < choice.selected.sum() else ""
    average = f"the average {say('batch')}" + (" that is still grown" if choice.candidates.is_dropped.any() else "")
    return (
        f"In {gain['trait']}{way}, the chosen should average {significant(gain['chosen'])}{few}. "
        f"That is {margin(gain['gain'], gain['average'], average)}{checks}."
    )


def details(choice: Choice, gains: list[Gain]) -> list[str]:
    rules, is_new = choice.rules, choice.candidates.is_candidate
    terms = [
        f"{trait.name} with weight {abs(weight):g} ({'high' if weight * trait.sign > 0 else 'low'} is favoured)"
        for trait, weight in rules.weights
    ]
    lines = [f"The index has {listing(terms)}. A weight is for one standard deviation between {say('batches')}."]
    for limit in rules.limits:
        out = int(np.sum(is_new & ~limit.is_met(limit.trait.value)))
        wanted = f"{limit.trait.name} must be {_RELATIONS[limit.relation]} {significant(_bound(limit), 4)}"
        lines.append(f'By the limit "{limit.text}", {wanted}. That rules out {count(out, "batch")}.')
    if rules.min_sites:
        out = int(np.sum(is_new & (rules.main.n_sites < rules.min_sites)))
        lines.append(
            f"{say('A batch')} needs {rules.main.name} from {count(rules.min_sites, 'site')}. That rules out "
            f"{count(out, 'batch')}."
        )
    used = [trait.name for trait in rules.traits]
    return [*lines, *[_gain(gain, choice) for gain in gains if gain["trait"] not in used][:MOST_NAMED]]


def inherited_warnings(summary: Mapping[str, Any]) -> list[Note]:
    """Of the analysis's own warnings, those that spoil any list are repeated."""
    grave = [Note(code, text) for code, text in zip(summary["warning_codes"], summary["warnings"]) if code in _GRAVE]
    if summary.get("converged") is False:
        grave.append(Note("list_not_converged"))
    if summary.get("n_failed"):
        grave.append(Note("list_lacks_fits", fits=summary["n_failed"]))
    return grave


def warnings(choice: Choice, gains: list[Gain], correlations: pd.DataFrame) -> list[Note]:
    doubts = [limit.doubt for limit in choice.rules.limits if limit.doubt]
    return [*doubts, *_evidence(choice), *_gaps(choice), *_wrong_way(choice, gains, correlations)]


def _evidence(choice: Choice) -> list[Note]:
    rules, notes = choice.rules, []
    if alike := [trait.name for trait in rules.traits if not trait.differs or trait.is_flat]:
        notes.append(Note("no_differences", traits=alike))
    if plain := [trait.name for trait in rules.traits if not trait.has_errors]:
        notes.append(Note("no_blup", traits=plain))
    if (chosen := int(choice.selected.sum())) < rules.top:
        notes.append(Note("too_few_candidates", chosen=chosen, top=rules.top))
    for kind, number, remedy in (
        ("site", rules.main.n_sites, f" {say('--min-sites')} 2 keeps such {say('batches')} off the list."),
        ("year", rules.main.n_years, ""),
    ):
        if number.max() > 1 and len(few := _in_order(choice, choice.selected & (number == 1))):
            names = listing(choice.candidates.names[few], MOST_NAMED)
            notes.append(Note("little_evidence", trait=rules.main.name, kind=kind, names=names, remedy=remedy))
    return notes


def _gaps(choice: Choice) -> list[Note]:
    names, notes = choice.candidates.names, []
    for trait in choice.rules.traits:
        if (lacking := ~trait.known & choice.candidates.is_candidate).any():
            outcome = f"The index takes such {say('a batch')} as average in it, if it has any of the other traits."
            if len(choice.rules.weights) == 1 or any(limit.trait is trait for limit in choice.rules.limits):
                outcome = f"Such {say('a batch')} cannot be chosen."
            elif (chosen := lacking & choice.selected).any():
                outcome += f" These are chosen: {listing(names[chosen], MOST_NAMED)}."
            notes.append(Note("trait_lacking", trait=trait.name, names=list(names[lacking]), outcome=outcome))
    return notes


def _wrong_way(choice: Choice, gains: list[Gain], correlations: pd.DataFrame) -> list[Note]:
    """For traits in which the chosen are worse than the average; with the weight that pulls hardest that way."""
    pulls = {trait.name: weight * trait.sign for trait, weight in choice.rules.weights}
    notes = []
    for trait, gain in zip(choice.candidates.traits, gains):
        way = choice.rules.way(trait) or (-1 if Role.BETTER_WHEN_LOW.fits(trait.name) else 1)
        change = gain["gain"] or 0.0
        if trait.name not in correlations or not way * change < -WRONG_WAY * trait.sd:
            continue
        moves = "moves" if choice.rules.way(trait) else "may move"
        with_others = correlations[trait.name].drop(trait.name)
        harm, cause = (with_others * pd.Series(pulls) * way).dropna(), ""
        if len(harm) and harm.min() < 0:
            cause = (
                f" The weight on {harm.idxmin()} pulls it there, as the two correlate {with_others[harm.idxmin()]:.2f}."
            )
        distance = f"{significant(abs(change))} {'below' if way > 0 else 'above'}"
        notes.append(Note("wrong_way", moves=moves, trait=trait.name, distance=distance, cause=cause))
    return notes
