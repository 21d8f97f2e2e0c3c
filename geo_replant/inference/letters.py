"""Letters that show which means differ: two that share one do not."""

from string import ascii_letters

import numpy as np

from geo_replant.arrays import Array
from geo_replant.inference import LEVEL

MOST_MEANS = 50


def letters(differ: Array) -> list[str]:
    """``differ`` is a symmetric matrix of truth values, for means in order from the best, which gets 'a'.

    Each letter is a set of means that are all alike. It starts from a pair that has no letter yet, and takes in every
    mean that it can.
    """
    number = len(differ)
    lettered, sets = differ.copy(), []
    for first, second in zip(*np.triu_indices(number)):
        if not lettered[first, second]:
            members = np.isin(np.arange(number), [first, second])
            for other in [*range(first, number), *range(first)]:
                members[other] |= not differ[other, members].any()
            lettered |= np.outer(members, members)
            sets.append(members)
    sets.sort(key=lambda members: list(np.flatnonzero(members)))
    names = [ascii_letters[at % 52] + "'" * (at // 52) for at in range(len(sets))]
    return ["".join(name for name, members in zip(names, sets) if members[mean]) for mean in range(number)]


def lettered(means: Array, p: Array, lowest_first: bool) -> Array:
    """In the order of ``means``. ``p`` has all their pairs, as ``np.triu_indices`` lists them."""
    differ = np.zeros((len(means),) * 2, bool)
    differ[np.triu_indices(len(means), 1)] = p < LEVEL
    order, found = np.argsort(means if lowest_first else -means, kind="stable"), np.empty(len(means), object)
    found[order] = letters((differ | differ.T)[np.ix_(order, order)])
    return found
