"""Noticing block names that start again in each replicate."""

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import quoted, say
from geo_replant.notes import Note
from geo_replant.reading.roles import Role
from geo_replant.trial.columns import Factor
from geo_replant.trial.runs import Neighbours, crossed, is_nested, levels_in
from geo_replant.trial.units import UNLIKELY

COMES_BACK, IN_ONE_PIECE = 1.5, 1.2  # pieces of field for each name: the least, and the most; by judgement


def pooled_blocks(near: Neighbours, terms: dict[str, dict[str, Factor]], attributes: pd.DataFrame) -> list[Note]:
    """``terms`` has the factors that each option names."""
    given = {name: factor.codes for factors in terms.values() for name, factor in factors.items()}
    spare = {name: pd.factorize(attributes[name])[0] for name in attributes if Role.REPLICATE.fits(name)}
    warnings = []
    for option, factors in terms.items():
        for name, factor in factors.items():
            others = {other: codes for other, codes in (spare | given).items() if other != name}
            finer = any(is_nested(codes, factor.codes) for other, codes in given.items() if other != name)
            if not finer and (remedy := _remedy(near, option, name, factor.codes, others)):
                code = "blocks_pooled" if Role.BLOCK.fits(name) else "blocks_or_treatment"
                warnings.append(Note(code, column=name, remedy=remedy))
    return warnings


def _remedy(near: Neighbours, option: str, name: str, codes: Array, others: dict[str, Array]) -> str | None:
    """Blocks that line up from one replicate to the next look like rows, so then only the columns' names tell."""
    whole, levels, by_name = np.zeros(len(codes), int), levels_in(codes), Role.BLOCK.fits(name)
    if levels < 2 or Role.REPLICATE.fits(name) or near.together(codes, whole) > UNLIKELY:
        return None
    apart = levels_in(near.runs(codes)) >= COMES_BACK * levels
    for other, outer in others.items():
        if not apart and not (by_name and Role.REPLICATE.fits(other)):
            continue
        cells = crossed(codes, outer)
        repeated = COMES_BACK * levels <= levels_in(cells) <= len(codes) / 2
        if repeated and all(levels_in(near.runs(part)) <= IN_ONE_PIECE * levels_in(part) for part in (outer, cells)):
            return f"use {say(option)} {quoted(f'{other}:{name}')} in place of {say(option)} {quoted(name)}"
    return f"give each its own name, or use {say(option)} REPLICATE:{name}" if apart and by_name else None
