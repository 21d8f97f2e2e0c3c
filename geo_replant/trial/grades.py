"""Levels whose names have an order of their own, such as low, medium and high."""

import re

import numpy as np

from geo_replant.arrays import Array

_GRADES = (
    "0 no none nil zero control untreated",
    "low lo l early small short narrow shallow light half reduced mild sparse",
    "medium med mid middle m moderate intermediate normal standard optimum recommended",
    "high hi h late large tall long wide deep heavy full severe dense",
    "double",
)
_GRADE = {word: grade for grade, words in enumerate(_GRADES) for word in words.split()}


def grades(labels: list[str]) -> Array:
    """A number for each, by which they sort; NaN for one that says no amount. 'Low N' and 'very high' do."""
    found = np.full(len(labels), np.nan)
    for at, label in enumerate(labels):
        words = re.findall(r"[^\W_]+", label.casefold())
        known = [_GRADE[word] for word in words if word in _GRADE and (len(word) > 1 or len(words) == 1)]
        if len(known) == 1:
            found[at] = known[0] + np.sign(known[0] - _GRADE["medium"]) / 2 * bool({"very", "extra"} & set(words))
    return found
