"""How precisely each plot was measured: by the user's weights, and by its total or its number of samples."""

from dataclasses import dataclass

from geo_replant.arrays import Array


@dataclass(frozen=True)
class Precision:
    """A plot's variance is (that of one sample / ``sizes`` + that of the plot as a whole) / ``weights``."""

    weights: Array
    sizes: Array
    among_samples: float | None = None  # the variance of one sample within its plot, where the samples show it
    are_totals: bool = False  # whether the trait is a count out of the ``sizes``
