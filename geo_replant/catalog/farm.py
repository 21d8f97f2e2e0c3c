"""The command for a yield monitor's log."""

from dataclasses import replace

from geo_replant.catalog import options as shared
from geo_replant.catalog.imagery import QUICKLOOK, SUMMARY
from geo_replant.catalog.schema import Command, Product
from geo_replant.options import Option

HARVEST = Command(
    "harvest",
    "Clean a harvest",
    "Turn a yield monitor's points into cells, with the rate that was applied.",
    "It finds the combine's passes, and drops what is not yield: zeros, turns, headlands, the ends of passes, changes "
    "of speed, overlaps and spikes. Every point keeps its row, with the reason. The rest are gathered into cells of "
    "about 20 m.\n\nLook at the quick-look picture. Then replant the cells, with the rate as the dose.",
    (
        Option(
            "points", "source", "Yield points",
            "The monitor's log: a layer, a zipped shapefile, or a table with longitude and latitude.",
            positional=True, basic=True,
        ),
        Option("trait", "column", "Yield", "The column with the yield.", required=True, basic=True),
        Option("applied", "source", "Map of what was applied", "Polygons or points, with the rates.", basic=True),
        Option("rate", "column", "Rate", "The column with the rate, in that map.", of="applied", basic=True),
        Option("width", "number", "Width of the cut (m)", "In metres. Default: from the log.", "METRES"),
        Option(
            "delay", "integer", "Delay of the grain (points)",
            "By how many points the monitor logs the yield late. Default: estimated, and 0 unless that is clear.", "N",
        ),
        replace(shared.TRIAL["crs"], help="The points' CRS, if the file lacks it, such as EPSG:32612."),
        *shared.of_trial("layer", "encoding", "decimal", "na_values"),
    ),
    (
        Product("OUTPUT", "layer", "Cells", "{stem}.{format}"),
        Product("OUTPUT_POINTS", "layer", "Points, with why they were dropped", "{stem}_points.{format}", shown=False),
        *(QUICKLOOK, SUMMARY),
    ),
    to_file=True,
)  # fmt: skip
