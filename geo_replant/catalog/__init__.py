"""Every command and option, described once. The command line and the QGIS tools are made from this.

It imports only the standard library, so that ``--help`` is instant and the plugin builds anywhere.
"""

from geo_replant.catalog.farm import HARVEST, STRIPS
from geo_replant.catalog.flights import ALIGN, CURVES
from geo_replant.catalog.imagery import CANOPY, GRID, STAND
from geo_replant.catalog.mapping import MAP
from geo_replant.catalog.planning import DESIGN
from geo_replant.catalog.quality import CHECK
from geo_replant.catalog.season import SEASON
from geo_replant.catalog.selection import SELECT
from geo_replant.catalog.trials import CENTROIDS, COMPARE, REPLANT, SIMULATE, SMOOTH

STAGES = {  # of the work, in order
    "Start here": (SIMULATE,),
    "Plots": (DESIGN, GRID, STRIPS, HARVEST, CENTROIDS),
    "Imagery": (ALIGN, STAND, CANOPY, CURVES),
    "Analysis": (REPLANT, COMPARE, CHECK, SEASON, SELECT, SMOOTH, MAP),
}
COMMANDS = {
    command.name: command
    for command in (
        *(REPLANT, COMPARE, CHECK, SEASON, SELECT, SMOOTH, MAP),
        *(DESIGN, GRID, STRIPS, HARVEST, ALIGN, STAND, CANOPY, CURVES, CENTROIDS, SIMULATE),
    )
}
