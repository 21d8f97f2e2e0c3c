"""The options that describe a trial, in small groups.

A field here is a keyword of ``read_trial``, with its type hint and its ``help()`` text, and a flag and a QGIS parameter
of every command that reads a trial. This module loads nothing heavy, so that ``--help`` stays instant.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from geo_replant.options import Option, option

if TYPE_CHECKING:
    from geo_replant.reading.source import Source
    from geo_replant.reading.table import Names

BOOK = ("fieldbook",)
NAMES, PAIR = "str or list of str", "pair of float"

PLOTS = Option(
    "plots", "source", "Plots", "A layer of plots, or a table with coordinates or with rows and columns.",
    positional=True, basic=True,
)  # fmt: skip
TRAIT = Option(
    "trait", "column", "Trait",
    "The measured column, such as yield or canopy cover. It may be on the plots, in the field book or on the ridges. "
    "NAME=FORMULA computes it from columns, as in yield=kg*(100-moisture)/86.",
    required=True, basic=True, also_of=("ridges", "fieldbook"),
    typed="Trait, as a formula or by its name in a long or wide table",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Joins:
    """Other files, and how they are tied to the plots."""

    SECTION = "Field book"
    ridges: Source | None = option(
        "source", "Ridges",
        "Planted rows (polygons, lines or plant points) that carry the trait. A plot gets the mean of its ridges, "
        "tied to it by the plot id or else by position.",
        basic=True, takes="path or GeoDataFrame",
    )  # fmt: skip
    fieldbook: Source | None = option("source", "Field book", "A table to join to the plots by the plot id.")
    id: Names = option(
        "key", "Plot id",
        "The column that identifies a plot, or several together. Write LAYER_NAME=BOOK_NAME if the field book names "
        "it differently, as in row,col=Range,Pass.",
        metavar="COL[=COL]", also_of=BOOK, takes=NAMES,
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Arrangement:
    """What a row of the table is, and which rows count."""

    SECTION = "Fillers, long tables, samples and dates"
    where: Any = option(
        "texts", "Only rows where",
        "Only these rows enter the fit, as in variety!=FILL, site=North,South or moisture<20. The rest keep their rows "
        "in the results. Repeatable.",
        metavar="COL[!]=V[,V]", separator=";", takes=NAMES,
    )  # fmt: skip
    long: Names = option(
        "text", "Long table: columns of names and values",
        "For a table with a row for each plot and trait: the columns with the trait's name and with its value, as in "
        "trait,value.",
        metavar="NAMES,VALUES", takes=NAMES,
    )  # fmt: skip
    wide: Names = option(
        "columns", "Wide table: the columns of the blocks",
        "For a table with a column for each block: those columns, which hold the trait. The trait is then a name of "
        "your choice.",
    )  # fmt: skip
    subsamples: bool = option(
        "flag", "Average the samples of each plot",
        "Rows with the same plot id are plants or samples of one plot, and are averaged.", False,
    )  # fmt: skip
    start: Any = option(
        "text", "Day zero of a date trait",
        "A trait that holds dates is counted in days from this one, such as 2024-05-01. Default: the day of the year.",
        metavar="DATE", takes="str or date",
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The design: what is compared, and what is corrected for."""

    SECTION = "Design: groups, checks, treatments and blocks"
    batch: Names = option(
        "columns", "Batch (genotype, entry)",
        "What is replicated and compared: genotype, variety, entry or seed lot. Several columns together may name "
        "it. Leave it out for a uniformity trial.",
        basic=True, also_of=BOOK,
    )  # fmt: skip
    group: str | None = option(
        "column", "Group",
        "A set of batches, often planted together, such as a family or the variety of a seed lot. It gets a fixed "
        "effect. Default: a column of sets that lie in patches, if there is one; 'none' turns that off.",
        also_of=BOOK, typed="Group, typed: none to use no families",
    )  # fmt: skip
    treatment: Names = option(
        "columns", "Treatments",
        "A second factor under study, such as nitrogen. It is crossed with the batches and tested, and not corrected "
        "away. Its values are levels, even if they are numbers. Repeatable.",
        also_of=BOOK,
    )  # fmt: skip
    dose: str | None = option(
        "column", "Dose",
        "A treatment whose levels are amounts, such as a rate of nitrogen, also as it was really applied. A curve is "
        "fitted through them, and gives the best rate.",
        also_of=BOOK,
    )  # fmt: skip
    checks: Names = option(
        "text", "Check batches",
        "Standards that the other batches are compared with. They stay fixed when the rest are random.",
        metavar="NAME,...", takes=NAMES,
    )  # fmt: skip
    fixed: Names = option(
        "columns", "Extra fixed factors",
        "An extra fixed factor, which is corrected away. A:B makes a level of each combination. Repeatable.",
        also_of=BOOK, nests=True,
    )  # fmt: skip
    random: Names = option(
        "columns", "Extra random factors",
        "A random factor. A:B makes a level of each combination. Repeatable. Default: the replicates and blocks that "
        "the table shows.",
        also_of=BOOK, nests=True,
    )  # fmt: skip
    covariate: Names = option(
        "columns", "Covariates", "A numeric covariate, such as plant count. Repeatable.", also_of=BOOK
    )
    row_col: bool = option("flag", "Row and column effects", "Random row and column effects, on by default.", True)
    as_given: bool = option(
        "flag", "Fit only what is named",
        "For matching an analysis in R. No design is read from the table, names and values stay as they are written, "
        "no scale is chosen, and no plot is set aside.", False,
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Nature:
    """What kind of trait it is."""

    SECTION = "Kind of trait"
    transform: str | None = option(
        "choice", "Transform",
        "Default: auto, which fits counts, shares and scores on a scale that suits them if they come near a bound. "
        "none keeps the plain scale. log, sqrt and logit transform the values, as in a textbook.",
        choices=("log", "sqrt", "logit", "auto", "none"),
    )  # fmt: skip
    of: Any = option(
        "column", "Out of (total)",
        "The trait is a count out of this total, such as sick plants of all plants: a column, or one number for all "
        "plots. The results are shares. In a season, TRAIT=TOTAL is for one trait alone.",
        metavar="COL|N", also_of=("ridges", "fieldbook"), typed="Out of (total), typed", takes="str or float",
    )  # fmt: skip
    weight: str | None = option(
        "column", "Weight", "How much each plot counts, such as its number of plants or its area.", also_of=BOOK
    )
    lower_is_better: bool = option(
        "flag", "Lower is better",
        "For disease, lodging and the like. It changes ranks, wording and colours, and a zero is not taken for "
        "a dead plot.", False,
    )  # fmt: skip
    higher_is_better: bool = option(
        "flag", "Higher is better",
        "Needed only for a score, or a trait whose name suggests that less is better. Without a direction, such a "
        "trait has no best batch.", False,
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Exclusions:
    """Parts of the field that are set apart."""

    SECTION = "Plots to leave out"
    patches: Source | None = option(
        "source", "Patches", "The layer that check wrote. Its patches become a fixed factor.",
        takes="path or GeoDataFrame",
    )  # fmt: skip
    exclude_patches: Any = option(
        "text", "Patches to leave out", "These patches do not enter the fit. They keep their rows in the results.",
        metavar="N,...", takes="int or list of int",
    )  # fmt: skip
    exclude: Any = option(
        "text", "Plots to leave out",
        "The plots with these ids do not enter the fit. They keep their rows in the results. In a season, SITE:ID or "
        "SITE:YEAR:ID is a plot of one trial.",
        metavar="ID,...", takes="id or list of ids",
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Placing:
    """Where the plots are."""

    SECTION = "Positions"
    row: str | None = option("column", "Row numbers", "Each plot's row. Default: found from the geometry.")
    col: str | None = option(
        "column", "Column numbers", "Each plot's column. Default: found from the geometry.", also_of=BOOK
    )
    fieldmap: Source | None = option(
        "file", "Field map",
        "A sheet laid out like the field, with a plot's id in each cell. It gives the rows and columns.",
        takes="path or DataFrame",
    )  # fmt: skip
    x: str | None = option(
        "column", "X coordinate", "For a table: easting or longitude; plain metres unless a CRS is given."
    )
    y: str | None = option("column", "Y coordinate", "For a table: northing or latitude.")
    pitch: Any = option(
        "text", "Plot spacing (m)", "For a table: metres between columns, and between rows.",
        metavar="DX,DY", takes=PAIR,
    )  # fmt: skip
    plot_size: Any = option(
        "text", "Plot size (m)", "For a table: metres along a row, and along a column. Default: the spacing.",
        metavar="W,L", takes=PAIR,
    )  # fmt: skip
    crs: Any = option(
        "crs", "Real CRS of the coordinates",
        "Only if the file has no CRS or a wrong one: a code such as EPSG:32631, or 'local' for plain metres.",
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Files:
    """How the files are written."""

    SECTION = "Reading the files"
    layer: str | None = option(
        "text", "Layer", "The layer or sheet, in a file with several.", metavar="NAME", in_qgis=False
    )
    ridges_layer: str | None = option(
        "text", "Ridges layer", "The ridges' layer, in a file with several.", metavar="NAME", in_qgis=False
    )
    fieldbook_layer: str | None = option(
        "text", "Sheet", "The field book's sheet or layer, in a file with several.", metavar="NAME", in_qgis=False
    )
    fieldmap_layer: str | None = option(
        "text", "Field map's sheet", "The field map's sheet, in a workbook with several maps.", metavar="NAME"
    )
    encoding: str | None = option(
        "text", "Text encoding", "The text encoding of files that are not UTF-8, such as cp1250.", metavar="NAME"
    )
    decimal: str | None = option(
        "choice", "Decimal mark", "The decimal mark, only if numbers like 1,234 leave doubt.",
        choices=("point", "comma"),
    )  # fmt: skip
    date_order: str | None = option(
        "choice", "Day or month first", "For dates such as 01/02/2024.", choices=("dmy", "mdy")
    )
    na_values: Any = option(
        "text", "Codes for 'missing'", "Further codes that mean 'missing', such as -9999,dead.",
        metavar="V,...", takes=NAMES,
    )  # fmt: skip


@dataclass(frozen=True)
class TrialOptions(Files, Placing, Exclusions, Arrangement, Joins, Nature, Terms):
    """All that ``read_trial`` takes. Each step of reading is handed this as the one group that it needs."""

    plots: Source
    trait: str
