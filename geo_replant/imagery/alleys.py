"""Where a plot's crop begins and ends between two alleys, however lush or thin it is on the way."""

import numpy as np

from geo_replant.arrays import Array

BARE = 0.15  # of the usual green, below which a plot or a stripe has no crop; by judgement


def centred_on_crop(centres: Array, pitch: float, places: Array, profile: Array) -> tuple[Array, float]:
    """Each centre in the middle of its crop, and the share of the pitch that the usual crop fills.

    ``profile`` is the green at these ``places``. A crop reaches as far as it has half of its own green.
    """
    offsets = np.linspace(-0.5, 0.5, 201) * pitch
    for _ in range(3):
        own = np.interp(centres[:, None] + offsets, places, profile)
        soil = np.quantile(np.median(own, axis=0), 0.02)
        heights = np.quantile(own, 0.7, axis=1, keepdims=True) - soil
        has_crop = heights[:, 0] > BARE * np.median(heights)
        crop = (2 * (own - soil) / np.maximum(heights, 1e-9) - 0.5).clip(0, 1)
        centres = centres + has_crop * (crop @ offsets) / np.maximum(crop.sum(axis=1), 1e-9)
    usual = np.median(crop[has_crop], axis=0) if has_crop.any() else np.ones(1)
    # The soil between a plot's own rows is no alley.
    return centres, float(np.minimum(np.maximum.accumulate(usual), np.maximum.accumulate(usual[::-1])[::-1]).mean())
