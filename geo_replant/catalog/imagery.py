"""The commands that lead from a mosaic to plot values."""

from dataclasses import replace

from geo_replant.catalog import options as shared
from geo_replant.catalog.schema import Command, Product
from geo_replant.options import Option

HEIGHT = "Plant height"
QUICKLOOK = Product("OUTPUT_QUICKLOOK", "picture", "Quick-look", "{stem}_quicklook.png")
SUMMARY = Product("OUTPUT_SUMMARY", "file", "Summary", "{stem}_summary.json")
NUMBERING = Option(
    "numbering", "choice", "Numbering",
    "serpentine turns back at the end of each row; rowwise starts again. hundreds is 101, 102, ... in row 1 and 201, "
    "202, ... in row 2. A field book without rows and columns needs it.",
    choices=("serpentine", "rowwise", "hundreds", "hundreds-serpentine"), basic=True,
)  # fmt: skip
FIRST_ROW = Option(
    "first_row", "choice", "Row 1 runs to the",
    "The way that row 1 runs from the first corner. A polygon from a shapefile needs it.",
    choices=("north", "east", "south", "west"),
)  # fmt: skip
RIDGE_DIRECTION = Option(
    "ridge_direction", "choice", "Ridges run along the", "The way that ridges run: along the columns or the rows.",
    default="column", choices=("column", "row"),
)  # fmt: skip
FLIGHTS = Option(
    "flights", "choice", "Which files make a flight",
    "auto joins tiles, and files that hold one band each. one joins all the images, and each joins none.",
    default="auto", choices=("auto", "one", "each"),
)  # fmt: skip
THRESHOLD = Option(
    "threshold", "number", "Plant threshold",
    "A pixel is plant above this ExG, or NDVI if there is a near-infrared band. Default: automatic. On a "
    "single band, such as an NDVI map, it is in that band's units, and adds cover.",
)  # fmt: skip
BANDS = Option(
    "bands", "text", "Band order",
    "The bands in order, from red, green, blue, nir, rededge, thermal, alpha and skip. With a file for each "
    "band, in the order of the files.",
    "NAME,...", takes="str or list of str",
)  # fmt: skip

AS_GIVEN = Option(
    "as_given", "flag", "Take everything as given",
    "Go on where the image contradicts the plots or the options, and put nothing right. Use it only after you have "
    "checked what the message names.",
    default=False,
)  # fmt: skip

GRID = Command(
    "grid",
    "Draw a plot grid",
    "Draw plots and ridges from the field's four corners, and put them on the crop.",
    "Give the outer corners of the trial: first at plot 1, then at the other end of its row, then on round the "
    "field. With a mosaic, rough corners will do: the rows, columns, alleys and tracks are found in the image. Without "
    "one, the plots are spread evenly between the corners.\n\nThe plots are numbered, and a field book can be joined. "
    "Sizes are true metres, whatever the coordinate system.",
    (
        Option(
            "corners", "text", "Corners, typed",
            "The field's outer corners: at the first plot, at the other end of its row, and on round.",
            "X1,Y1,...,X4,Y4", basic=True, takes='four (x, y) pairs, or "x1,y1,...,x4,y4"',
            point_labels=("Corner 1: at the first plot", "Corner 2: the end of its row", "Corner 3", "Corner 4"),
        ),
        Option(
            "outline", "source", "Corners, from a layer or table",
            "In place of typed corners: four points, a four-cornered polygon, or a table of x and y or of longitude "
            "and latitude, in that order.",
            basic=True,
        ),
        FIRST_ROW,
        Option(
            "image", "rasters", "Mosaic",
            "A flight on which the plots stand apart: one file, its tiles, or a file for each band. Repeatable.",
            metavar="MOSAIC", basic=True,
        ),
        Option("rows", "integer", "Rows", "The number of rows. Default: from the book or the mosaic.", basic=True),
        Option(
            "cols", "integer", "Columns", "The number of plots in a row. Default: from the field book or the mosaic.",
            basic=True,
        ),
        Option(
            "alley", "text", "Alleys (m)",
            "Metres between columns, then between rows: 0,0.5. Default: from the mosaic, or none.",
            "DX,DY", basic=True, takes="float or pair",
        ),
        Option(
            "tracks", "text", "Tractor tracks",
            "A wider gap every so many columns, and its metres: 6,1.8. A third number is the columns before the "
            "first track, if they differ.",
            "N,M[,FIRST]", takes="two or three numbers",
        ),
        Option(
            "buffer", "text", "Inward buffer (m)",
            "Metres to take off each side of plots and ridges: along the row, then across.", "M[,M]",
            takes="float or pair",
        ),
        Option("ridges", "integer", "Ridges in a plot", "Also draw this many ridges in each plot.", basic=True),
        *(RIDGE_DIRECTION, NUMBERING),
        Option("first_id", "integer", "First plot number", "The number of the first plot.", default=1),
        replace(shared.TRIAL["fieldbook"], basic=True),
        Option(
            "id", "column", "Plot numbers in the field book",
            "The field book's column of plot numbers. Default: one with a name such as plot_id or Plot.",
            of="fieldbook", basic=True,
        ),
        Option("row", "column", "Rows in the field book", "Its column of row numbers. Default: row.", of="fieldbook"),
        Option(
            "col", "column", "Columns in the field book", "Its column of column numbers. Default: col or column.",
            of="fieldbook",
        ),
        replace(shared.TRIAL["crs"], help="The corners' CRS: a code (EPSG:4326 for longitude,latitude), or local."),
        *(BANDS, AS_GIVEN, *shared.BOOK_FILES),
    ),
    (
        Product("OUTPUT", "layer", "Plots", "{stem}.{format}"),
        Product("OUTPUT_RIDGES", "layer", "Ridges", "{stem}_ridges.{format}", when="ridges"),
        *(replace(QUICKLOOK, when="image"), SUMMARY),
    ),
    to_file=True,
)  # fmt: skip

CANOPY = Command(
    "canopy",
    "Measure canopy",
    "Measure plots or ridges on drone mosaics.",
    "A colour or multispectral mosaic gives each polygon its plant cover (0 to 1), canopy area (square metres) and "
    "vegetation indices, also over its plants alone. A single-band raster, such as a thermal one, gives its mean and "
    "range. A surface model gives plant height and volume. A flight may be one file, its tiles, or a file for each "
    "band; several flights give columns for each."
    "\n\nAlways look at the quick-look picture: it shows at once if the outlines or the plant mask are wrong.",
    (
        replace(shared.PLOTS, label="Plots or ridges", help="The polygons to measure."),
        Option(
            "images", "rasters", "Mosaics", "One or more georeferenced images, or a folder of them.",
            positional=True, basic=True,
        ),
        Option(
            "align", "flag", "Move the plots onto the crop",
            "In each flight, before measuring. Without it, they are moved only if they are clearly off. The layer that "
            "is written keeps its own outlines.",
            default=False, basic=True,
        ),
        Option(
            "dsm", "rasters", "Surface models", "For plant height: the height of the crop's top. Repeatable.",
            section=HEIGHT,
        ),
        Option(
            "dtm", "raster", "Terrain model",
            "For plant height: the height of the bare ground. Default: from the soil that shows around the plants.",
            section=HEIGHT,
        ),
        *(THRESHOLD, BANDS),
        Option(
            "nodata", "number", "Value of gaps",
            "A value that marks gaps, such as 255, in any of the rasters. nan says that no value does.",
        ),
        Option(
            "index", "texts", "More indices",
            "An index by its name, such as gndvi, osavi, evi, cire or tgi. Or your own, as arithmetic on the bands: "
            "mine=(nir-green)/(nir+green). Repeatable.",
            "NAME[=FORMULA]", separator=";", takes="str, list of str, or dict",
        ),
        Option(
            "full_scale", "number", "Value of 100% reflectance",
            "For indices such as EVI on a mosaic of whole numbers: the value of 100% reflectance, such as 32768.",
        ),
        Option(
            "offset", "number", "Offset of the values",
            "A number to add to every band, such as -1000 for Sentinel-2. Default: from the product's metadata.",
        ),
        Option(
            "plant_means", "flag", "Means over plants only",
            "The columns NAME_plant, with each band's and index's mean over the plant pixels.", default=True,
        ),
        FLIGHTS,
        Option(
            "min_valid", "number", "Least share with data", "A polygon with data on a smaller share is left empty.",
            default=0.5,
        ),
        Option(
            "labels", "text", "Column suffixes",
            "The suffix of each flight's columns, followed by those of several surface models. With one for each file, "
            "files with the same label are one flight. Default: the month and day in the file's name, or its number.",
            "A,B,...", takes="str or list of str",
        ),
        Option(
            "mask", "flag", "Write the plant mask",
            "What was taken for plant, at the mosaic's full size: NAME_mask.tif, or one file for each flight.",
            default=False,
        ),
        Option("quicklook", "flag", "Draw the quick-look", "The pictures, drawn by default.", default=True),
        *(AS_GIVEN, *shared.of_trial("crs", "layer", "encoding")),
    ),
    (
        Product("OUTPUT", "layer", "Measured plots", "{stem}.{format}"),
        replace(QUICKLOOK, when="quicklook"),
        Product("OUTPUT_MASK", "raster", "Plant mask, if it is asked for", "{stem}_mask.tif", when="mask"),
        Product("OUTPUT_FLIGHTS", "picture", "Sheet of flights", "{stem}_flights.png", when="sometimes"),
        SUMMARY,
    ),
    to_file=True,
    to_table=True,
)  # fmt: skip

STAND = Command(
    "stand",
    "Count the stand",
    "Count the plants that came up, and the gaps in the rows.",
    "It finds the planted rows in each plot or ridge, so weeds between the rows do not count. Plants that stand apart "
    "are counted one by one, and also written as points. Where they touch, the count is an estimate, which a few plots "
    "counted on the ground can scale.\n\nFly early, with pixels of at most a quarter of a plant's width.",
    (
        replace(shared.PLOTS, label="Plots or ridges", help="The polygons to count in."),
        Option(
            "image", "rasters", "Mosaic", "One flight: a file, its tiles, or a file for each band. Or a plant mask.",
            positional=True, required=True, basic=True,
        ),
        Option(
            "counted", "column", "Counts made on the ground",
            "A column with the number of plants in some plots, at least three. The image's counts are scaled to them.",
            basic=True,
        ),
        replace(THRESHOLD, help=THRESHOLD.help.replace(", and adds cover", "")),
        BANDS,
        *(AS_GIVEN, *shared.of_trial("crs", "layer", "encoding")),
    ),
    (
        Product("OUTPUT", "layer", "Counted plots", "{stem}.{format}"),
        Product("OUTPUT_PLANTS", "layer", "Plants", "{stem}_plants.{format}", when="sometimes"),
        *(QUICKLOOK, SUMMARY),
    ),
    to_file=True,
    to_table=True,
)  # fmt: skip
