"""Sizes past which input is refused before memory is taken. docs/limits.md lists them."""

from geo_replant.errors import InputError

PLOTS = 250_000
BATCHES = 125_000
PAIRED_BATCHES = 1_500  # for the differences between all pairs
FEATURES = 3_000_000  # rows of one table or layer: ridges, plants, a whole season
LONG_CELLS = 20_000_000  # plots times traits, of a long table
DESIGN_LEVELS = 6_000  # rows, columns, groups and levels of extra factors together
STRIPS = 3_000  # found in the layout for one factor; with more, it is not tested
CELLS = 1_000_000  # combinations of batch and treatment
PLANNED_CELLS = 20_000  # of a rate trial: the field's area over that of one cell
PLANNED_PLOTS, PLANNED_AT_ALL_SITES = 6_000, 20_000
PLANNED_LINES = 800  # blocks, rows and columns of a plan together
COEFFICIENTS = 6_000  # of a field effect
DENSE_PLOTS = 4_000  # for models that hold a number for each pair of plots
IRREGULAR_PLOTS = 1_500  # the same, where each pair also needs its own quadrature
CHECK_PLOTS = 10_000
NEIGHBOUR_PAIRS = 5_000_000
STAND_METRES = (100, 1_000)  # across and along the rows, of a polygon in which plants are counted
RASTER_PIXELS = 200_000_000
TABLE_BYTES = 500_000_000
UNPACKED_BYTES = 2_000_000_000


def require_at_most(limit: int, found: int, what: str, remedy: str) -> None:
    if found > limit:
        raise InputError(f"Too many {what}: {found:,}, and the limit is {limit:,}. {remedy}")
