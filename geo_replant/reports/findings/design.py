"""What the user should know of strips, whole plots and treatments."""

import numpy as np

from geo_replant.errors import count, listing
from geo_replant.models.design import factorial_of
from geo_replant.reports.findings import MOST_NAMED
from geo_replant.summaries import Strips
from geo_replant.trial.trial import Trial

_UNTESTED = "cannot be tested, and any standard errors of its means are too small"
_WARNINGS = {
    "single": "Each level of '{factor}' was applied to only one strip or patch. Its plots are not replicates, so "
    f"'{{factor}}' {_UNTESTED}: a difference may just be the ground's. Next time, repeat each level on several strips, "
    "in random order.",
    "too many": f"'{{factor}}' was applied to {{n:,}} runs of plots, too many for the model, so it "
    f"{_UNTESTED}. Average the plots of each run first.",
    "ignored": f"'{{factor}}' was applied to strips or whole plots, which this model ignores, so it {_UNTESTED}. "
    "Use --model kernel.",
    "doubtful": "Each level of '{factor}' lies in one piece. If it was applied to that piece as a whole, its plots are "
    "not replicates, and the tests of '{factor}' mean nothing.",
    "unrandomised": "The levels of '{factor}' stand in the same order in every block, so each lies along one strip of "
    "the field. The tests take the blocks as replicates all the same, and may mistake a stripe in the ground for a "
    "difference.",
}


def strip_warnings(strips: list[Strips]) -> list[str]:
    warnings = [_WARNINGS[each["kind"]].format(**each) for each in strips if each["kind"] in _WARNINGS]
    for each in strips:
        if each["kind"] in ("found", "named") and (alone := each["levels_with_one"]):
            warnings.append(
                f"Only one strip or whole plot has each of these levels of '{each['factor']}': "
                f"{listing(alone, MOST_NAMED)}. Such a level cannot be tested on its own evidence: its error is "
                "borrowed from the levels that have several."
            )
    return warnings


def strip_findings(strips: list[Strips]) -> list[str]:
    sources = {"found": "the layout shows", "named": "--random {term} gives"}
    return [
        f"'{each['factor']}' was applied to strips or whole plots: {sources[each['kind']].format(**each)} "
        f"{each['n']:,}, of about {count(round(each['plots']), 'plot')} each. They are its replicates, and a random "
        "term of the model."
        for each in strips
        if each["kind"] in sources
    ]


def treatment_warnings(trial: Trial) -> list[str]:
    factorial = factorial_of(trial)
    if factorial is None or trial.batch is None or np.count_nonzero(factorial.sizes.any(axis=1)) < 2:
        return []
    if not factorial.interacts:
        return [
            "Too few batches have two plots under the same treatment to test whether they respond differently. "
            "All are taken to respond alike."
        ]
    empty = np.argwhere((factorial.sizes == 0) & factorial.sizes.any(axis=1, keepdims=True))
    if not len(empty):
        return []
    names = [f"{trial.batch.names[batch]}:{factorial.label(combination)}" for batch, combination in empty]
    listed = listing(names, MOST_NAMED)
    return [
        f"{count(len(names), 'combination')} of batch and treatment had no measured plot: {listed}. Such a "
        "batch gets no overall mean or rank; treatments.csv has the combinations that it does have. The treatments' "
        f"means and tests are over the {count(int(factorial.complete.sum()), 'batch', 'batches')} with all of them."
    ]
