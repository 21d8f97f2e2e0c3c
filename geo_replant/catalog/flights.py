"""The commands for a season of flights."""

from dataclasses import replace

from geo_replant.catalog import options as shared
from geo_replant.catalog.imagery import CANOPY
from geo_replant.catalog.options import DATE_ORDER
from geo_replant.catalog.schema import Command, Product
from geo_replant.options import Option

_SUMMARY = Product("OUTPUT_SUMMARY", "file", "Summary", "{stem}_summary.json")

ALIGN = Command(
    "align",
    "Align plots",
    "Move the plots onto the crop in one flight.",
    "A mosaic without ground control may lie a metre or two beside the plots. This shifts them all together, with a "
    "small turn and stretch where the image supports that. They move by more than half a plot only if the trial's "
    "edges show it. Where their place is in doubt they are left, and a warning says why."
    "\n\nFor several flights, let 'canopy' do this for each.",
    (
        replace(shared.PLOTS, label="Plots or ridges", help="The polygons to move."),
        Option(
            "image", "rasters", "Mosaic", "One flight with a green crop: one file, its tiles, or a file for each band.",
            positional=True, required=True, basic=True,
        ),
        *(option for option in CANOPY.options if option.name in ("bands", "nodata")),
        *shared.of_trial("crs", "layer", "encoding"),
    ),
    (
        Product("OUTPUT", "layer", "Aligned plots", "{stem}.{format}"),
        Product("OUTPUT_QUICKLOOK", "picture", "Quick-look", "{stem}_quicklook.png"),
        _SUMMARY,
    ),
    to_file=True,
)  # fmt: skip

CURVES = Command(
    "curves",
    "Growth curves",
    "Turn each plot's flights into earliness, vigour and maturity.",
    "It reads the columns that 'canopy' wrote for several flights, or a table with a row for each plot and flight. "
    "Each plot gets its peak, the days of rising to half its height (t_rise), of the peak (t_peak) and of falling to "
    "half (t_fall), its fastest growth (rate) and the area under its curve (auc). Use them as traits."
    "\n\nA flight that is out of line is left out and named. What the flights do not show stays empty.",
    (
        replace(shared.PLOTS, label="Measured plots", help="The result of 'canopy', or a long table."),
        Option(
            "trait", "text", "Trait",
            "What to follow: cover for the columns cover_0615, cover_0622 and so on, or a long table's column.",
            "NAME", required=True, basic=True,
        ),
        Option(
            "start", "text", "Day zero", "The date to count days from, such as that of sowing: 2024-05-01. Default: "
            "the first flight.", "DATE", basic=True, takes="str or date",
        ),
        Option(
            "days", "text", "Days of the flights", "Each column's time, in the order of the columns, if their dates "
            "are not known.", "N,...", takes="list of float",
        ),
        Option(
            "date", "column", "Date, in a long table",
            "For a table with a row for each plot and flight: its column of dates or days.",
        ),
        Option(
            "id", "columns", "Plot id, in a long table",
            "The column or columns that identify a plot. Default: plot_id, plot or id.",
        ),
        *(shared.TRIAL["long"], DATE_ORDER),
        Option(
            "use_all", "flag", "Use every value",
            "Keep flights and values that are out of line, as for a crop that is cut and grows again.", default=False,
        ),
        *shared.of_trial("layer", "encoding", "decimal", "na_values"),
    ),
    (
        Product("OUTPUT", "layer", "Plots with their curves", "{stem}.{format}"),
        Product("OUTPUT_CURVES", "picture", "Curves", "{stem}_curves.png"),
        _SUMMARY,
    ),
    to_file=True,
    to_table=True,
)  # fmt: skip
