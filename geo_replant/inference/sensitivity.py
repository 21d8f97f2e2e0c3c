"""Whether the conclusions hold without the grossly wrong plots."""

import numpy as np

from geo_replant.inference import LEVEL
from geo_replant.inference.analysis import Analysis
from geo_replant.reml.fit import CLEAR_GAIN, Fit

LIKE_MAP, LIKE_ERROR = 0.8, 1.5  # the least correlation of two maps, and the most ratio of two LSDs; by judgement


def changed_tests(before: Analysis, after: Analysis) -> list[str]:
    """The terms whose test comes out the other way, as phrases."""
    was = before.tests.set_index("term")["p"]
    return [
        f"the levels of '{term}' {'differ' if p <= LEVEL else 'do not differ'} at the 5% level"
        for term, p in after.tests.set_index("term")["p"].dropna().items()
        if np.isfinite(was.get(term, np.nan)) and (p <= LEVEL) != (was[term] <= LEVEL)
    ]


def changed_conclusions(kept: tuple[Fit, Analysis], sound: tuple[Fit, Analysis]) -> list[str]:
    """What is otherwise without them, as phrases."""
    (kept_fit, before), (sound_fit, after) = kept, sound
    changes = changed_tests(before, after)
    best, other, test = after.summary["first"], before.summary["first"], after.summary["batch_test"]
    if best and other and best["batch"] != other["batch"] and (test is None or test["p"] <= LEVEL or changes):
        changes.append(f"the first in rank is {best['batch']}, not {other['batch']}")
    if (lsd := after.summary["lsd"]) and (ratio := (before.summary["lsd"] or 0) / lsd) > LIKE_ERROR:
        changes.append(f"the error of a difference is {ratio:.1f} times smaller")
    maps = kept_fit.field_effect, sound_fit.field_effect
    if max(kept_fit.loglik_gain or 0, sound_fit.loglik_gain or 0) >= CLEAR_GAIN and (
        not all(map(np.ptp, maps)) or np.corrcoef(*maps)[0, 1] < LIKE_MAP
    ):
        changes.append("the map is quite different")
    return changes
