"""The command that plans a plot trial."""

from dataclasses import replace

from geo_replant.catalog import options as shared
from geo_replant.catalog.imagery import SUMMARY
from geo_replant.catalog.schema import Command, Product
from geo_replant.options import Option

_FACTORS = "Treatments"

DESIGN = Command(
    "design",
    "Plan a trial",
    "From a list of entries to a field book, a map and labels.",
    "Give the entries, the number of replicates, and the field: its rows and columns, or a layer of its plots. The "
    "kind of design follows from that. An entry's plots are put far apart, and so that entries are compared as "
    "precisely as can be.\n\nAfter the harvest, type the values into the field book, and replant it.",
    (
        Option(
            "entries", "source", "Entries",
            "A table with a row for each entry, or the list that 'select' wrote. A column called reps gives an entry "
            "its own number of plots.",
            positional=True, basic=True,
        ),
        Option(
            "batch", "column", "Names of the entries",
            "The column with their names. Default: one with a name such as variety.", basic=True,
        ),
        Option(
            "reps", "number", "Replicates",
            "The plots of each entry. With 1.25, a quarter of the entries get two plots, and the rest get one.", "N",
            basic=True,
        ),
        Option("rows", "integer", "Rows", "Of the whole field.", "R", basic=True),
        Option(
            "cols", "integer", "Columns", "Of the whole field. The plots are sown up one column and down the next.",
            "C", basic=True,
        ),
        Option(
            "plots", "source", "Plots", "In place of rows and columns: the real plots, in a field of any outline.",
            basic=True,
        ),
        Option(
            "block_size", "integer", "Plots in a block", "For incomplete blocks, if the field is not known.", "K"
        ),
        Option(
            "checks", "text", "Checks", "The names of the entries that are checks.", "NAME,...", basic=True,
            takes="str or list of str",
        ),
        Option(
            "check_plots", "integer", "Plots of each check",
            "Default: as for the other entries. If most of those have one plot, a tenth of the plots are checks, or in "
            "a small trial as many as its error needs.",
            "N",
        ),
        Option(
            "treatment", "texts", "Treatments", "A factor with its levels, such as nitrogen=0,60,120. Repeatable.",
            "NAME=L1,L2", separator=";", section=_FACTORS, takes="str, list of str, or dict",
        ),
        Option(
            "whole_plots", "text", "Factor on whole plots",
            "The factor that must be put on runs of plots, such as irrigation.", "NAME", section=_FACTORS,
        ),
        Option(
            "sites", "text", "Sites", "Their names. The entries are drawn anew for each.", "NAME,...", basic=True,
            takes="str or list of str",
        ),
        Option(
            "cv", "number", "Expected CV (%)", "To work out the difference that the trial can detect.", "P", basic=True
        ),
        Option("seed", "integer", "Random seed", "The same seed gives the same plan. Default: a new one.", "N"),
        replace(shared.TRIAL["crs"], help="The plots' CRS, if the file lacks it, such as EPSG:32612."),
        replace(shared.TRIAL["layer"], help="The sheet or layer of the entries, if their file has several."),
        *shared.of_trial("encoding"),
    ),
    (
        Product("OUTPUT_PLOTS", "layer", "Planned plots", "plots.gpkg", when="plots"),
        Product("OUTPUT_BOOK", "table", "Field book", "fieldbook.csv"),
        Product("OUTPUT_WORKBOOK", "workbook", "Field book for Excel", "fieldbook.xlsx"),
        Product("OUTPUT_MAP", "print", "Map", "map.pdf"),
        Product("OUTPUT_LABELS", "print", "Labels", "labels.pdf"),
        Product("OUTPUT_APP", "file", "Field for the Field Book app", "field_book_app.csv"),
        replace(SUMMARY, file="summary.json"),
    ),
)  # fmt: skip
