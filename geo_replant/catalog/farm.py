"""The commands for a farm trial: its plan, and the yield monitor's log."""

from dataclasses import replace

from geo_replant.catalog import options as shared
from geo_replant.catalog.imagery import QUICKLOOK, SUMMARY
from geo_replant.catalog.schema import Command, Product
from geo_replant.options import Option

_LENGTH = "float or str"
STRIPS = Command(
    "strips",
    "Plan a rate trial",
    "Lay out a trial of rates in a field, as a prescription for the spreader.",
    "The strips follow your AB line at the width of the spreader, and fit whole passes of the combine. They are cut "
    "into cells, and the rates are drawn by lot in blocks. Headlands and scraps get the usual rate.\n\n"
    "Load the prescription and the AB line into the terminal. After the harvest, give the prescription to the tool "
    "that cleans it.",
    (
        Option("boundary", "source", "Field boundary", "The outline of one field.", positional=True, basic=True),
        Option(
            "rates", "text", "Rates to try", "In the unit that the terminal expects, such as 0,60,120,180.",
            "R,R,...", required=True, basic=True, takes="str or list of float",
        ),
        Option(
            "usual", "number", "Usual rate", "For the headlands and scraps, in the same unit.",
            "R", required=True, basic=True,
        ),
        Option(
            "width", "text", "Width of the spreader", "In metres, or in feet as in 60ft.",
            "METRES", required=True, basic=True, takes=_LENGTH,
        ),
        Option(
            "header", "text", "Width of the combine's header", "In metres, or in feet as in 30ft. Default: 9 m.",
            "METRES", basic=True, takes=_LENGTH,
        ),
        Option(
            "line", "source", "AB line",
            "A straight line along the middle of one of the spreader's passes. Default: along the longest edge.",
            basic=True,
        ),
        Option(
            "length", "text", "Length of a cell", "In metres, or in feet as in 250ft. Default: 70 to 100 m.",
            "METRES", takes=_LENGTH,
        ),
        Option("seed", "integer", "Random seed", "The same seed gives the same plan.", "N", default=1),
        replace(shared.TRIAL["crs"], help="The boundary's CRS, if the file lacks it, such as EPSG:32612."),
        *shared.of_trial("layer"),
    ),
    (
        Product("OUTPUT_PRESCRIPTION", "layer", "Prescription", "prescription.shp"),
        Product("OUTPUT_LINE", "layer", "AB line", "ab_line.shp"),
        Product("OUTPUT_MAP", "print", "Map", "map.pdf"),
        replace(SUMMARY, file="summary.json"),
    ),
)  # fmt: skip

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
        Option(
            "trait", "column", "Yield",
            "The column with the yield. If the log has only the flow of grain, give that column, or the word yield.",
            required=True, basic=True,
        ),
        Option("applied", "source", "Map of what was applied", "Polygons or points, with the rates.", basic=True),
        Option("rate", "column", "Rate", "The column with the rate, in that map.", of="applied", basic=True),
        Option("width", "number", "Width of the cut (m)", "In metres. Default: from the log.", "METRES"),
        Option(
            "delay", "integer", "Delay of the grain (points)",
            "By how many points the monitor logs the yield late. Default: estimated, and 0 unless that is clear.", "N",
        ),
        Option(
            "moisture", "number", "Standard moisture (%)",
            "For a yield that is worked out from the flow. Default: the American standard of the crop, if it is known.",
            "PERCENT",
        ),
        Option(
            "where", "texts", "Only rows where",
            "Picks one product from the map of what was applied, as in Product=Urea; or a part of the log. Repeatable.",
            metavar="COL[!]=V[,V]", separator=";", takes="str or list of str",
        ),
        Option(
            "holes", "text", "Holes in the map of rates",
            "zero if nothing was applied there, or skip if the rate is not known. Default: ask if they are like plots.",
            "zero|skip",
        ),
        Option("level", "flag", "Level the combines", "Leave several combines' yields as logged.", default=True),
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
