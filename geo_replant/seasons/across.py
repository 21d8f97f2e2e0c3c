"""The second stage of a season: for each trait and date, which trials count, and what they say together."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geo_replant.errors import Question, listing, say
from geo_replant.notes import Note
from geo_replant.notes.series import times_as_high
from geo_replant.seasons.places import Places
from geo_replant.seasons.plan import Entry
from geo_replant.series import oddities, treatments
from geo_replant.series.sites import SeriesAnalysis, analyse_series
from geo_replant.series.trials import SeriesTrial, repeats
from geo_replant.trial.kinds import TraitKind
from geo_replant.trial.scale import Link, Scale


@dataclass
class Across:
    """The lists have an entry for each trait and date, but ``analyses`` only where there are batches."""

    analyses: list[SeriesAnalysis] = field(default_factory=list)
    tests: list[pd.DataFrame] = field(default_factory=list)
    treatments: list[pd.DataFrame] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def of(cls, fitted: list[Entry], batches: pd.DataFrame, places: Places, adjust: str) -> "Across":
        """``batches`` is the long table, with its trial's name as ``site``, and a ``when``."""
        series, scales, found = defaultdict(list), _scales(fitted), cls()
        rows_of = dict(list(batches.dropna(subset="blue").groupby(["trait", "when"])))
        for entry in fitted:
            place = places.place(entry.keys)
            series[entry.trait, place.date].append(
                SeriesTrial(place.name, place.site, place.year, entry.outcome.record)
            )
        for (trait, when), trials in series.items():
            found._add(trait, when, trials, rows_of.get((trait, when), batches[:0]), scales[trait], adjust)
        return found

    def _add(
        self, trait: str, when: str, trials: list[SeriesTrial], rows: pd.DataFrame, scale: Scale, adjust: str
    ) -> None:
        levels = rows if len(rows) else _of_treatments(trials)
        levels = levels[:0] if scale.kind.name in ("yes_no", "score") else levels  # a site may have any level
        other_units, far_apart = oddities.other_units(levels), oddities.far_apart(levels)
        has_units = scale.kind.name == "measurement" and np.isinf(scale.top) and not when  # on a date, one may lag
        if has_units and 2 * len(other_units) == len(trials) and not _is_as_given(trials):
            raise _which_units(trait, [trial.name for trial in trials], other_units)
        trials = self._counting(f"{trait} on {when}" if when else trait, trials, other_units, far_apart)
        same_plots, of_terms, named = repeats(trials), {}, set(rows["site"].unique())
        if with_batches := [trial for trial in trials if trial.name in named]:
            theirs = same_plots if len(with_batches) == len(trials) else repeats(with_batches)
            rows = rows[rows["site"].isin([trial.name for trial in with_batches])]
            self.analyses.append(analysis := analyse_series(rows, with_batches, theirs, scale, adjust))
            analysis.summary.update({"other_units": other_units, "far_apart": far_apart})
            of_terms[trials[0].record["batch_term"]] = analysis.summary["batch_test"]
        table, of_treatments = treatments.across_trials(trials, same_plots, scale, adjust)
        of_terms |= {term: test.figures() if test else None for term, test in of_treatments.items()}
        tests = [{"term": term, **(test or {})} for term, test in of_terms.items()]
        self.tests.append(
            pd.DataFrame(tests if len(trials) > 1 else trials[0].record["tests"]).assign(trait=trait, when=when)
        )
        self.treatments.append(table.assign(trait=trait, when=when))

    def _counting(
        self, title: str, trials: list[SeriesTrial], other_units: dict[str, float], far_apart: dict[str, float]
    ) -> list[SeriesTrial]:
        """A trial in other units, or with dead blocks, would spoil all the means. If most are so, that is the trait."""
        odd = [trial for trial in trials if trial.name in other_units or trial.record["odd_levels"]]
        is_left_out = 2 * len(odd) <= len(trials) > 2 * len(other_units)
        is_left_out &= not _is_as_given(trials)
        for trial in odd:
            about = {"trial": trial.name, "trait": title, "is_left_out": is_left_out}
            if trial.name in other_units:
                self.notes.append(Note("other_units", ratio=other_units[trial.name], **about))
            self.notes += [
                Note("odd_levels", column=c, levels=low, **about) for c, low in trial.record["odd_levels"].items()
            ]
        if far_apart:
            self.notes.append(
                Note("level_far_apart", trials=list(far_apart), trait=title, ratio=np.median([*far_apart.values()]))
            )
        return [trial for trial in trials if not (is_left_out and any(trial is other for other in odd))]


def _is_as_given(trials: list[SeriesTrial]) -> bool:
    return bool(trials[0].record["summary"]["options"]["as_given"])


def _which_units(trait: str, trials: list[str], ratios: dict[str, float]) -> Question:
    """Half of the trials are far from the other half, so neither is the usual level."""
    others = [name for name in trials if name not in ratios]
    return Question(
        f"At {listing(ratios, 4)}, {trait} is {times_as_high(float(np.median([*ratios.values()])))} than at "
        f"{listing(others, 4)}. If they have different units, convert one side and run again with "
        f"{say('--overwrite')}. If the difference is real, add {say('--as-given')} too.",
        "--as-given",
    )


def _of_treatments(trials: list[SeriesTrial]) -> pd.DataFrame:
    """Without batches, the treatments' means show a trial's level."""
    terms = [(trial.name, term) for trial in trials for term in trial.record["treatments"].values()]
    means = [(name, mean) for name, term in terms for mean in term["cells"]["mean"]]
    return pd.DataFrame(means, columns=["site", "blue"]).astype({"blue": float})


def _scales(fitted: list[Entry]) -> dict[str, Scale]:
    """For each trait, a scale that suits all its fits."""
    of_fits, scales = defaultdict(list), {}
    for entry in fitted:
        of_fits[entry.trait].append(entry.outcome.record["summary"])
    for trait, summaries in of_fits.items():
        each = pd.DataFrame([summary["scale"] for summary in summaries]).astype({"bottom": float, "top": float})
        bounds = each["bottom"].fillna(-np.inf).min(), each["top"].fillna(np.inf).max()
        first, kind = summaries[0]["scale"], TraitKind(summaries[0]["trait_kind"])
        scales[trait] = (Link if first["is_link"] else Scale)(first["transform"], each["shift"].max(), *bounds, kind)
    return scales
