"""The commands that work on one trial."""

from dataclasses import replace

from geo_replant.catalog import options as shared
from geo_replant.catalog.schema import Command, Product
from geo_replant.options import Option, options_of
from geo_replant.trial.options import Arrangement, Files, Joins, Placing

OUR_COLUMNS = ("raw", "fld_eff", "fld_se", "dsn_eff", "corrected", "resid", "outlier", "set_aside")
REPORT = Product("OUTPUT_REPORT", "page", "Report", "report.html", when="report")
WORKBOOK = Product("OUTPUT_WORKBOOK", "workbook", "Workbook", "results.xlsx", when="report")
SUMMARY = Product("OUTPUT_SUMMARY", "file", "Summary", "summary.json")

REPLANT = Command(
    "replant",
    "Replant a trial",
    "Estimate the field effect and correct every plot for it.",
    "Some parts of a field grow better than others, which hides which plants are really better. This "
    "estimates that field effect and works out what each plot would have given at one and the same place.\n\n"
    "You get a map of the field effect to lay over drone imagery (blue is good ground, red is poor), the plots "
    "with their corrected values, the batches' corrected means and ranks, tests of batches and treatments, a report "
    "and a workbook. Read the report first.",
    (
        *shared.WHOLE_TRIAL,
        *(shared.MODEL, shared.SETTINGS, shared.BATCH_EFFECTS, shared.OUTLIERS, shared.ADJUST, shared.PRICE_RATIO),
        Option(
            "target", "text", "Target plot id",
            "Where to replant to: a plot's id, or a point in the plots' CRS. Default: the average place.",
            metavar="ID|X,Y", point_labels=("Target, picked on the map",), takes="plot id or (x, y)",
        ),
        Option(
            "image", "raster", "Mosaic to draw on",
            "A mosaic to draw the field effect over, in the report and in overlay.png.",
        ),
        Option(
            "explain", "rasters", "Rasters that may explain the map",
            "A raster with one band, such as elevation or soil conductivity. The report shows how much of the field "
            "effect it explains. It changes no estimate. Repeatable.",
            metavar="FILE",
        ),
        *(shared.RESOLUTION, shared.FORMAT, shared.REPORT),
    ),
    (
        Product("OUTPUT_RASTER", "raster", "Field effect", "field_effect.tif", when="sometimes"),
        Product("OUTPUT_PLOTS", "layer", "Corrected plots", "corrected.{format}", shown=False),
        Product("OUTPUT_RIDGES", "layer", "Corrected ridges", "corrected_ridges.{format}", shown=False, when="ridges"),
        Product("OUTPUT_BATCHES", "table", "Batches", "batches.csv"),
        Product("OUTPUT_TESTS", "table", "Tests", "tests.csv"),
        Product("OUTPUT_TREATMENTS", "table", "Treatment means", "treatments.csv", when="treatment"),
        Product("OUTPUT_RESPONSE", "file", "Response to the dose", "response.csv", when="dose"),
        *(REPORT, WORKBOOK),
        Product("OUTPUT_OVERLAY", "file", "Overlay", "overlay.png", when="image"),
        SUMMARY,
    ),
)  # fmt: skip

COMPARE = Command(
    "compare",
    "Compare models",
    "Fit every model that applies, and recommend one.",
    "Each model is judged by how well it predicts a plot from all the others. The report shows their field effects "
    "side by side, and whether they would select the same batches. It takes some minutes for a large trial.",
    (
        *shared.WHOLE_TRIAL,
        Option(
            "models", "text", "Models", "Only these models, such as kernel,pspline. Default: all.", "NAME,...",
            takes="str or list of str",
        ),
        *(shared.BATCH_EFFECTS, shared.OUTLIERS, shared.REPORT),
    ),
    (Product("OUTPUT_TABLE", "table", "Comparison", "compare.csv"), REPORT, SUMMARY),
)  # fmt: skip

SMOOTH = Command(
    "smooth",
    "Smooth regions",
    "Smooth a value over neighbouring regions, and fill in those without data.",
    "For districts, farms or any other polygons. Each region is drawn towards its neighbours as far as the data "
    "are noisy, and islands are linked to their nearest neighbour. A region may have several observations.",
    (
        replace(
            shared.PLOTS,
            name="regions",
            label="Regions",
            help="A layer of regions. Features with the same geometry are several observations of one region.",
        ),
        replace(shared.TRAIT, help="The column to smooth, such as yield, in the layer or the table.", typed=None),
        replace(
            shared.TRIAL["fieldbook"], label="Table", help="Observations to join by id; a region may have several."
        ),
        replace(
            shared.TRIAL["id"], label="Region id", help="The column that identifies a region, or LAYER_NAME=TABLE_NAME."
        ),
        replace(
            shared.TRIAL["covariate"],
            help="A numeric column to adjust for; the map is then for its average value. Repeatable.",
        ),
        replace(
            shared.SETTINGS,
            help="lambda=3 sets the smoothing (default: by REML); neighbours=queen, rook or metres. Repeatable.",
            takes='dict, such as {"lambda": 3}',
        ),
        *(shared.FORMAT, shared.REPORT, shared.TRIAL["crs"], *shared.BOOK_FILES),
    ),
    (Product("OUTPUT_REGIONS", "layer", "Smoothed regions", "smoothed.{format}"), REPORT, SUMMARY),
)

CENTROIDS = Command(
    "centroids",
    "Plot centroids",
    "Show the points and values that the models see.",
    "Each plot enters the analysis as one point with one value. With ridges, both are means over the plot's "
    "measured ridges. This writes those points with the row and column found for each, so that you can check "
    "them before you trust a correction.",
    (*shared.WHOLE_TRIAL[:2], *options_of(Joins, Arrangement, Placing, Files).values()),
    (Product("OUTPUT", "layer", "Plot centroids", "{stem}.{format}"),),
    to_file=True,
)

SIMULATE = Command(
    "simulate",
    "Simulate a trial",
    "Make a simulated potato trial whose true effects are known.",
    "Use it to try the tools. It has three sites, each with 720 plots of 4 ridges: 180 batches of 6 varieties, "
    "in 4 replicates. The trait is 'canopy', and the columns 'true_field' and 'true_batch' hold the answers.",
    (Option("seed", "integer", "Random seed", "The same seed gives the same trial.", default=1, basic=True),),
    (
        Product("OUTPUT_PLOTS", "layer", "Simulated plots", "site_a/plots.shp", shown=False),
        Product("OUTPUT_RIDGES", "layer", "Simulated ridges", "site_a/ridges.shp", shown=False),
        Product("OUTPUT_MOSAIC", "raster", "Simulated mosaic", "site_a/mosaic.tif"),
        replace(SUMMARY, file="simulation_summary.json"),  # so that a trial's results can go in the same folder
    ),
)
