"""Small wheat trials as tables, in the designs that agronomists use most. Yields are in t/ha."""

from itertools import product

import numpy as np
import pandas as pd

from geo_replant.arrays import Array

VARIETIES = np.array(["Standard", *(f"W{number:02}" for number in range(1, 12))])
TRUE_YIELDS = np.array([8.0, 8.1, 7.4, 8.9, 7.9, 8.6, 7.2, 8.2, 8.4, 7.7, 8.0, 7.6])
NITROGEN = {0: -1.8, 80: 0.0, 160: 0.5}  # kg/ha, and what it adds


def small_trials(seed: int) -> dict[str, pd.DataFrame]:
    random = np.random.default_rng([seed, 1])
    blocks, split_plots, sites = _blocks(random, 8, 4), _split_plots(random), []
    for site, level in (("North", 0.6), ("River", 0.2), ("Hill", -1.3)):
        sites.append(_blocks(random, 12, 3, level + random.normal(0, 0.25, 12)))
        sites[-1].insert(0, "site", site)
    trials = {"blocks": blocks, "split_plots": split_plots, "sites": pd.concat(sites, ignore_index=True)}
    lines = [(f"L{number + 1:02}", f"F{number // 6 + 1}") for number in range(30)]
    entries = pd.DataFrame([*lines, ("Standard", None)], columns=["line", "family"])
    return trials | {"years": _years(random), "entries": entries}


def _years(random: np.random.Generator) -> pd.DataFrame:
    """Four sites in three years, with rust in percent of the leaves. W11 came in the last year."""
    at_site, in_year, trials = random.normal(0, 0.2, (4, 12)), random.normal(0, 0.2, (3, 12)), []
    rust = np.exp(random.normal(2.3, 0.5, 12))
    for (site, name), year in product(enumerate(("North", "River", "Hill", "Coast")), range(3)):
        here = random.normal(0, 0.8) + at_site[site] + in_year[year] + random.normal(0, 0.15, 12)
        plots = _blocks(random, 11 + (year == 2), 3, here)
        variety = pd.Index(VARIETIES).get_indexer(plots["variety"])
        plots["rust"] = (rust[variety] * np.exp(random.normal(0, 0.4) + random.normal(0, 0.25, len(plots)))).round(1)
        trials.append(pd.concat([pd.DataFrame({"site": name, "year": 2022 + year}, plots.index), plots], axis=1))
    return pd.concat(trials, ignore_index=True)


def _field(random: np.random.Generator, block: Array, columns: int, effects: Array, **factors: Array) -> pd.DataFrame:
    row, col = np.divmod(np.arange(len(block)), columns)
    ground = 0.6 * np.sin(col / 3 + random.uniform(0, 6)) + random.normal(0, 0.15) * (row - row.mean())
    yields = (effects + ground + random.normal(0, 0.25, len(block))).round(2)
    places = {"plot": np.arange(len(block)) + 1, "row": row + 1, "col": col + 1, "block": block + 1}
    return pd.DataFrame(places | factors | {"yield": yields})


def _orders(random: np.random.Generator, levels: int, times: int) -> Array:
    return np.concatenate([random.permutation(levels) for _ in range(times)])


def _blocks(random: np.random.Generator, varieties: int, blocks: int, here: Array | float = 0.0) -> pd.DataFrame:
    variety, block = _orders(random, varieties, blocks), np.repeat(np.arange(blocks), varieties)
    return _field(random, block, varieties, (TRUE_YIELDS + here)[variety], variety=VARIETIES[variety])


def _split_plots(random: np.random.Generator) -> pd.DataFrame:
    """Four blocks of three whole plots, each with four varieties. The best makes more of its nitrogen."""
    rate, variety = np.array(list(NITROGEN))[_orders(random, 3, 4)], _orders(random, 4, 12)
    whole = np.array([NITROGEN[amount] for amount in rate]) + random.normal(0, 0.15, 12)
    effects = TRUE_YIELDS[variety] + np.repeat(whole, 4) + (variety == 3) * (np.repeat(rate, 4) - 80) / 160
    return _field(
        random, np.repeat(np.arange(4), 12), 12, effects, nitrogen=np.repeat(rate, 4), variety=VARIETIES[variety]
    )
