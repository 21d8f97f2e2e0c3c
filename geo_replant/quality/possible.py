"""The test that a map is physically possible.

A model can fit the plots well with an absurd map, in two ways. Where lines wander, the surface reads a steep slope into
their sideways offsets, and each line's own effect takes it back. And where the data have finer detail than the surface
can follow, its variances grow without limit, and it swings far out between the plots.
"""

from typing import Literal

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.trial.geometry import Geometry

LEAST_UNCANCELLED = 0.8  # the SD of field and design effect together, over that of the field effect; by judgement
FAINT = 0.25  # of the trait's SD: a fainter map misleads nobody, and in a small trial it is often cancelled by chance
OVERSHOOT = 1.3  # the map's furthest reach, over that of the values from their mean; by judgement
MOST_PLACES = 30_000  # between the plots, at which the map is looked at

Fault = Literal["cancelled", "too large"]
FAULTS: dict[Fault, str] = {  # as summary.json has them
    "cancelled": "a map that is mostly cancelled by the effects of rows, columns or other terms",
    "too large": "a map with larger differences than the trait has",
}


def fault_of(geometry: Geometry, spec: ModelSpec, fit: Fit) -> Fault | None:
    values, field, design = (x[spec.usable] for x in (spec.working, fit.field_effect, fit.design_effect))
    if field.std() > FAINT * values.std() and (field + design).std() < LEAST_UNCANCELLED * field.std():
        return "cancelled"
    for codes in spec.lines.values():  # or along a single line, as at the field's edge
        line = np.unique(codes[spec.usable], return_inverse=True)[1]
        mapped, own = (np.bincount(line, effect) / np.bincount(line) for effect in (field, design))
        if ((mapped * own < 0) & (np.minimum(np.abs(mapped), np.abs(own)) > values.std())).any():
            return "cancelled"
    # The better batches may stand on the poorer ground by chance, and hide some of it.
    if field.std() > values.std() * (1 + (1 / np.sqrt(len(values)) if spec.batch or spec.treatments else 1e-3)):
        return "too large"
    return "too large" if field.any() and _swings_out(geometry, fit, values) else None


def _swings_out(geometry: Geometry, fit: Fit, values: Array) -> bool:
    """Between the plots. A plain slope goes on for half a pitch past the last ones, which is much on a narrow field."""
    widest = np.abs(np.quantile(values, [0.001, 0.999]) - values.mean()).max()
    beyond = sum(pitch / max(np.ptp(along), pitch) for along, pitch in zip(geometry.positions, geometry.layout.pitch))
    effect = fit.surface.effect(*geometry.outline.sample(min(2 * len(values), MOST_PLACES)))
    return bool(np.abs(effect).max() > (OVERSHOOT + beyond) * widest)
