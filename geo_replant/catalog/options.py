"""Options that several commands share."""

from geo_replant.catalog.schema import Option
from geo_replant.models.registry import MODELS

BOOK = ("fieldbook",)

PLOTS = Option(
    "plots",
    "source",
    "Plots",
    "A layer of plots, or a table with their positions.",
    positional=True,
    basic=True,
)
TRAIT = Option(
    "trait", "column", "Trait", "The measured column, such as yield or canopy cover.",
    required=True, basic=True, also_of=("ridges", "fieldbook"),
)  # fmt: skip
BATCH = Option(
    "batch", "columns", "Batch (genotype, entry)",
    "What is replicated and compared: genotype, variety, entry or seed lot. Several columns together may name "
    "it. Leave it out for a uniformity trial.",
    basic=True, also_of=BOOK,
)  # fmt: skip
RIDGES = Option(
    "ridges", "source", "Ridges",
    "Planted rows (polygons, lines or plant points) that carry the trait. A plot gets the mean of its ridges, "
    "tied to it by the plot id or else by position.",
    basic=True,
)  # fmt: skip
FIELDBOOK = Option("fieldbook", "source", "Field book", "A table to join to the plots by the plot id.")
ID = Option(
    "id", "key", "Plot id",
    "The column that identifies a plot. Write LAYER_NAME=BOOK_NAME if the field book names it differently.",
    metavar="COL[=COL]", also_of=BOOK,
)  # fmt: skip
CRS = Option(
    "crs", "crs", "Real CRS of the coordinates",
    "Only if the file has no CRS or a wrong one: a code such as EPSG:32631, or 'local' for plain metres.",
)  # fmt: skip
LAYER = Option("layer", "text", "Layer", "The layer or sheet, in a file with several.", "NAME", in_qgis=False)
BOOK_LAYER = Option("fieldbook_layer", "text", "Sheet", "The same for the field book.", "NAME", in_qgis=False)
DIALECT = (
    Option("encoding", "text", "Text encoding", "Of files that are not UTF-8, such as cp1250.", "NAME"),
    Option(
        "decimal",
        "choice",
        "Decimal mark",
        "Only if numbers like 1,234 leave doubt.",
        choices=("point", "comma"),
    ),
    Option("na_values", "text", "Codes for 'missing'", "Further codes, such as -9999,dead.", "V,..."),
)
POSITION = (
    Option("row", "column", "Row numbers", "Each plot's row. Default: found from the geometry."),
    Option(
        "col",
        "column",
        "Column numbers",
        "Each plot's column. Default: found from the geometry.",
        also_of=BOOK,
    ),
    Option("x", "column", "X coordinate", "For a table: easting or longitude."),
    Option("y", "column", "Y coordinate", "For a table: northing or latitude."),
    Option("pitch", "text", "Plot spacing (m)", "For a table: metres between columns, and between rows.", "DX,DY"),
    Option(
        "plot_size",
        "text",
        "Plot size (m)",
        "For a table: along the same two axes. Default: the spacing.",
        "W,L",
    ),
)
FILES = (
    CRS,
    LAYER,
    Option("ridges_layer", "text", "Ridges layer", "The same for the ridges.", "NAME", in_qgis=False),
    BOOK_LAYER,
    *DIALECT,
)
COVARIATE = Option(
    "covariate", "columns", "Covariates", "A numeric covariate, such as plant count. Repeatable.", also_of=BOOK
)
DESIGN = (
    Option(
        "group", "column", "Group",
        "A set of batches, often planted together, such as the variety of a seed lot. It gets a fixed effect.",
        also_of=BOOK,
    ),
    Option("checks", "text", "Check batches", "Batches that stay fixed when the rest are random.", "NAME,..."),
    Option("fixed", "columns", "Extra fixed factors", "An extra fixed factor. Repeatable.", also_of=BOOK),
    Option("random", "columns", "Extra random factors", "A random factor, such as block. Repeatable.", also_of=BOOK),
    COVARIATE,
    Option("row_col", "flag", "Row and column effects", "Random row and column effects, on by default.", default=True),
)  # fmt: skip
EXCLUSIONS = (
    Option("patches", "source", "Patches", "The layer that check wrote. Its patches become a fixed factor."),
    Option("exclude_patches", "text", "Patches to leave out", "These patches do not enter the fit.", "N,..."),
    Option("exclude", "text", "Plots to leave out", "The plots with these ids do not enter the fit.", "ID,..."),
)
TRIAL = (RIDGES, FIELDBOOK, ID, *DESIGN, *EXCLUSIONS, *POSITION, *FILES)

MODEL = Option(
    "model", "choice", "Model",
    "The model of the field effect. " + " ".join(f"{name}: {entry.summary}." for name, entry in MODELS.items()),
    metavar="NAME", default="kernel", choices=tuple(MODELS),
)  # fmt: skip
SETTINGS = Option("set", "texts", "Model settings", "A setting of the model, such as sigma=3. Repeatable.", "KEY=VALUE")
BATCH_EFFECTS = Option(
    "batch_effects", "choice", "Batch effects",
    "fixed: use only differences within batches. random: also use differences between batches. auto: the "
    "first where most plots are replicated, else the second.",
    default="auto", choices=("auto", "fixed", "random"),
)  # fmt: skip
FORMAT = Option(
    "format", "choice", "Layer format", "Shapefile, or GeoPackage, which keeps long column names.",
    default="shp", choices=("shp", "gpkg"),
)  # fmt: skip
RESOLUTION = Option(
    "resolution",
    "number",
    "Pixel size (m)",
    "Of the raster. Default: about an eighth of the plot spacing.",
    "METRES",
)
REPORT = Option("report", "flag", "Write the report", "The report page, written by default.", default=True)
