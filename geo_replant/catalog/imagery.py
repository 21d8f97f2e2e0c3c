"""The commands that lead from a mosaic to plot values."""

from dataclasses import replace

from geo_replant.catalog import options as shared
from geo_replant.catalog.schema import Command, Option, Product, layer_files

NUMBERING = Option(
    "numbering", "choice", "Numbering", "serpentine turns back at the end of each row; rowwise starts again.",
    default="serpentine", choices=("serpentine", "rowwise"), basic=True,
)  # fmt: skip
RIDGE_DIRECTION = Option(
    "ridge_direction", "choice", "Ridges run along the", "The way that ridges run: along the columns or the rows.",
    default="column", choices=("column", "row"),
)  # fmt: skip

GRID = Command(
    "grid",
    "Draw a plot grid",
    "Draw plots and ridges from the field's four corners.",
    "Give the outer corners of the trial: first at plot 1, then at the other end of its row, then on round the "
    "field. The plots are spread evenly between them and numbered, and a field book can be joined by those "
    "numbers. Sizes are true metres, whatever the coordinate system.",
    (
        Option(
            "corners", "text", "Corners, typed", "The four corners, in order round the field.", "X1,Y1,...,X4,Y4",
            basic=True,
            point_labels=("Corner 1: at the first plot", "Corner 2: the end of its row", "Corner 3", "Corner 4"),
        ),
        Option("outline", "source", "Corners, from a layer", "Four points, or a four-cornered polygon.", basic=True),
        Option("rows", "integer", "Rows", "The number of rows.", required=True, basic=True),
        Option("cols", "integer", "Columns", "The number of plots in a row.", required=True, basic=True),
        Option("alley", "text", "Alleys (m)", "Metres between columns, then between rows: 0,0.5.", "DX,DY", basic=True),
        Option("buffer", "text", "Inward buffer (m)", "Metres to take off each side of plots and ridges.", "M[,M]"),
        Option("ridges", "integer", "Ridges in a plot", "Also draw this many ridges in each plot.", basic=True),
        *(RIDGE_DIRECTION, NUMBERING),
        Option("first_id", "integer", "First plot number", "The number of the first plot.", default=1),
        replace(shared.FIELDBOOK, basic=True),
        Option(
            "id", "column", "Plot numbers in the field book", "Its column of plot numbers. Default: plot_id.",
            of="fieldbook", basic=True,
        ),
        replace(shared.CRS, help="The corners' CRS: EPSG:4326 for longitude,latitude, another code, or local."),
        *(shared.LAYER, shared.BOOK_LAYER, *shared.DIALECT),
    ),
    (
        Product("OUTPUT", "layer", "Plots", "{stem}.{format}"),
        Product("OUTPUT_RIDGES", "layer", "Ridges", "{stem}_ridges.{format}"),
    ),
    (*layer_files("{stem}_ridges"), "{stem}_ridges.geojson"),
    to_file=True,
)  # fmt: skip

CANOPY = Command(
    "canopy",
    "Measure canopy",
    "Measure plots or ridges on drone mosaics.",
    "A colour mosaic gives each polygon its plant cover (0 to 1), canopy area (square metres) and vegetation "
    "indices. A single-band raster, such as a thermal one, gives its mean and range. Several images give columns "
    "for each.\n\nAlways look at the quick-look picture: it shows at once if the outlines or the plant mask are wrong.",
    (
        replace(shared.PLOTS, label="Plots or ridges", help="The polygons to measure."),
        Option("images", "rasters", "Mosaics", "One or more georeferenced images.", positional=True, basic=True),
        Option("dsm", "rasters", "Surface models", "For plant height: the height of the crop's top. Repeatable."),
        Option("dtm", "raster", "Terrain model", "For plant height: the height of the bare ground."),
        Option(
            "threshold", "number", "Plant threshold",
            "A pixel is plant above this ExG, or NDVI if there is a near-infrared band. Default: automatic.",
        ),
        Option("bands", "text", "Band order", "Such as blue,green,red,rededge,nir; also alpha and skip.", "NAME,..."),
        Option("nodata", "number", "Value of gaps", "Only if the images do not declare it, such as 255."),
        Option("min_valid", "number", "Least share with data", "A polygon with less is left empty.", default=0.5),
        Option("labels", "text", "Column suffixes", "One for each image. Default: its date or number.", "A,B,..."),
        Option("quicklook", "flag", "Draw the quick-look", "The quick-look picture, drawn by default.", default=True),
        *(shared.CRS, shared.LAYER, shared.DIALECT[0]),
    ),
    (
        Product("OUTPUT", "layer", "Measured plots", "{stem}.{format}"),
        Product("OUTPUT_QUICKLOOK", "picture", "Quick-look", "{stem}_quicklook.png"),
        Product("OUTPUT_SUMMARY", "file", "Summary", "{stem}_summary.json"),
    ),
    ("{stem}_quicklook.png", "{stem}_summary.json"),
    to_file=True,
)  # fmt: skip
