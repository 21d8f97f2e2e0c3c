"""What other rasters explain of the map, in plain words."""

import numpy as np

from geo_replant.errors import say
from geo_replant.inference import LEVEL
from geo_replant.inference.explaining import TOGETHER, Explanation
from geo_replant.summaries import ReplantSummary

LITTLE = 0.05  # of the map's variance; by judgement, and only for the choice of words


def findings(explanations: list[Explanation], summary: ReplantSummary) -> list[str]:
    if explanations and not summary["field_effect"]["sd"]:
        return [f"The map is flat, so there is nothing for {say('--explain')} to explain."]
    lines = [_sentence(each, summary["scale"]["name"]) for each in explanations]
    if len(lines) > 1 and (together := summary["explained"][TOGETHER]) is not None:
        covered = np.isfinite([each.values for each in explanations]).all(axis=0)
        where = "" if covered.all() else f" on the {covered.sum():,} plots that they all cover"
        lines.append(f"Together the {len(lines)} rasters explain {together:.0%} of the map's variance{where}.")
    return lines


def _sentence(raster: Explanation, trait: str) -> str:
    line = f"{raster.name} explains {raster.share:.0%} of the map's variance"
    line += " on the plots that it covers" if np.isnan(raster.values).any() else ""
    if raster.share < LITTLE:
        return f"{line}: next to nothing."
    way = f"where it is high, the ground gives {'more' if raster.correlation > 0 else 'less'} {trait}"
    if raster.correlation**2 < raster.share / 2:
        way = "the ground is alike where it is high and where it is low, and different in between"
    chance = " That may be chance, because smooth maps often look alike." if raster.p > LEVEL else ""
    return f"{line}: {way}.{chance}"
