"""A season in plain words."""

from collections import Counter, defaultdict

import pandas as pd

from geo_replant.errors import count, listing, say
from geo_replant.notes import Note
from geo_replant.notes.wrong_plots import described, plots_called, spoilt
from geo_replant.reports.findings.replant import has_blocks
from geo_replant.series.agreement import one_for_each_pair
from geo_replant.summaries import ReplantSummary

MOST_ANSWERS = 6
# Codes of notes that a season does not repeat for each fit, as it has one sentence for all.
_NOT_REPEATED = ("set_aside", "unreplicated_outliers", "unreplicated", "no_positions")
LEAST_RISE = 0.005  # of a correlation: any less is lost in its two decimals


def fit_notes(notes: dict[str, list[dict[str, str]]]) -> list[Note]:
    """Each fit's notes, by its name. Those on one topic are given once."""
    topics: dict[tuple[str, str, int], dict[str, str]] = defaultdict(dict)
    for name, of_fit in notes.items():
        before = Counter[str]()  # a fit may have several on one topic, and none is to be lost
        for note in (note for note in of_fit if note["code"] not in _NOT_REPEATED):
            topics[note["code"], note["topic"], before[note["topic"]]][name] = note["text"]
            before[note["topic"]] += 1
    merged = []
    for (code, *_), texts in topics.items():
        first = next(iter(texts.values()))
        same, alike = ([name for name, text in texts.items() if (text == first) == equal] for equal in (True, False))
        more = f" The like holds for {listing(alike, 6)}: see their own reports." if alike else ""
        merged.append(Note(code, f"In {listing(same, 3)}: {first}{more}"))
    if single := [name for name, of_fit in notes.items() if any(note["code"] == "unreplicated" for note in of_fit)]:
        merged.append(Note("unreplicated_trials", trials=single))
    return merged


def left_out(notes: list[Note]) -> list[str]:
    """A line on the trials that do not count, or that may spoil the rest."""
    odd = [note.values for note in notes if note.code in ("other_units", "odd_levels")]
    gone, kept = ({each["trial"]: 0 for each in odd if each["is_left_out"] == is_out} for is_out in (True, False))
    lines = [f"The results across sites leave out {listing(gone)} (see the warning)."] if gone else []
    return lines + ([f"Check {listing(kept)} before you use any of this (see the warning)."] if kept else [])


def unreplicated_outlier_warnings(summaries: dict[str, ReplantSummary]) -> list[Note]:
    plots = [f"{plots_called(each['strays'])} in {name}" for name, each in summaries.items() if each["strays"]]
    return [Note("unreplicated_in_trials", plots=plots)] if plots else []


def deciding_warnings(names: list[str]) -> list[Note]:
    return [Note("outliers_decide", trials=names)] if names else []


def silent_warnings(trials: list[tuple[str, dict[str, str]]]) -> list[Note]:
    """Each trial comes with the traits that say nothing there, and why."""
    places = defaultdict(list)
    for name, traits in trials:
        for trait, why in traits.items():
            places[trait, why].append(name)
    return [Note("trait_says_nothing", trait=trait, why=why, trials=names) for (trait, why), names in places.items()]


def unplaced_warnings(summaries: dict[str, ReplantSummary]) -> list[Note]:
    unplaced = {name: each for name, each in summaries.items() if each["n_unplaced"] == each["n_plots"]}
    unblocked = any(each["n_fitted"] > each["n_batches"] and not has_blocks(each) for each in unplaced.values())
    remedy = f" Some show no blocks. If they have any, give them to {say('--random')}." if unblocked else ""
    return [Note("trials_without_map", trials=list(unplaced), remedy=remedy)] if unplaced else []


def wrong_plots(summaries: dict[str, ReplantSummary]) -> list[Note]:
    """From each fit's summary, by its name."""
    found = {name: summary for name, summary in summaries.items() if summary["set_aside"]}
    if not found:
        return []
    plots = sum(len(summary["set_aside"]) for summary in found.values())
    named = " ".join(
        f"In {name}: {described(own['wrong_plots'])}.{spoilt(own['spoilt_batches'])}" for name, own in found.items()
    )
    if plots > MOST_ANSWERS:
        lost = spoilt([f"{batch} in {name}" for name, own in found.items() for batch in own["spoilt_batches"]])
        named = f"They are in {listing(found, MOST_ANSWERS)}, and outliers.csv lists them.{lost}"
    return [Note("set_aside_in_trials", plots=plots, where=named)]


def findings(trials: pd.DataFrame, correlations: pd.DataFrame, reused: int, names: dict[str, str]) -> list[str]:
    """``names`` has each fit's name for a reader, by that of its folder."""
    done, kept = trials[trials["status"] == "done"], f", {reused:,} of them kept from before" if reused else ""
    lines = [f"{len(done):,} of {count(len(trials), 'fit')} {'is' if len(done) == 1 else 'are'} done{kept}."]
    if len(done) < len(trials):
        lines.append(f"{count(len(trials) - len(done), 'fit')} failed; trials.csv gives the reasons.")
    is_corrected = len(done) and done["spatial"].any()
    if len(troubled := done[done["reason"] != ""]):
        first = " ".join(f"{names[str(row.folder)]}: {row.reason}" for row in troubled[:3].itertuples())
        more = f" trials.csv has a remark on {len(troubled) - 3:,} more." if len(troubled) > 3 else ""
        lines.append(f"Look first at {first}{more}")
    for trait, pairs in one_for_each_pair(correlations)[: None if is_corrected else 0].groupby("trait", sort=False):
        scope = ", within groups where there are any" if (pairs["scope"] != "overall").any() else ""
        lines.append(
            f"Correlation of {trait} between trials{scope}: {pairs['before'].mean():.2f} before correction and "
            f"{pairs['after'].mean():.2f} after. "
            f"It rose for {(pairs['after'] > pairs['before'] + LEAST_RISE).sum():,} of {count(len(pairs), 'pair')}."
        )
    return lines
