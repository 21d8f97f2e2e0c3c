"""Options that several commands share."""

from dataclasses import replace

from geo_replant.models.registry import MODELS
from geo_replant.options import Option, options_of
from geo_replant.trial import options as trial

PLOTS, TRAIT = trial.PLOTS, trial.TRAIT
TRIAL = options_of(
    trial.Joins, trial.Arrangement, trial.Terms, trial.Nature, trial.Exclusions, trial.Placing, trial.Files
)
DATE_ORDER = TRIAL["date_order"]
BATCH = TRIAL.pop("batch")  # it stands next to the trait


def of_trial(*names: str) -> tuple[Option, ...]:
    return tuple(TRIAL[name] for name in names)


# A trial, or one that Python has read already.
WHOLE_TRIAL = (replace(PLOTS, takes="path, GeoDataFrame, DataFrame or Trial"), TRAIT, BATCH, *TRIAL.values())
BOOK_FILES = of_trial("layer", "fieldbook_layer", "encoding", "decimal", "na_values")

FITTING = "Model"
MODEL = Option(
    "model", "choice", "Model",
    "The model of the field effect. " + " ".join(f"{name}: {entry.summary}." for name, entry in MODELS.items()),
    metavar="NAME", section=FITTING, default="kernel", choices=tuple(MODELS),
    takes="str, or an instance from geo_replant.models",
)  # fmt: skip
SETTINGS = Option(
    "set", "texts", "Model settings", "A setting of the model, such as sigma=3. Repeatable.", "KEY=VALUE",
    section=FITTING, takes='dict, such as {"sigma": 3}',
)  # fmt: skip
BATCH_EFFECTS = Option(
    "batch_effects", "choice", "Batch effects",
    "fixed: use only differences within batches. random: also use differences between batches. auto: the "
    "first where most plots are replicated, else the second.",
    section=FITTING, default="auto", choices=("auto", "fixed", "random"),
)  # fmt: skip
OUTLIERS = Option(
    "outliers", "choice", "Grossly wrong plots",
    "auto: set aside plots that are grossly wrong, such as typing errors and dead plots, and name them. keep: use "
    "them, with a warning. Default: auto.",
    section=FITTING, choices=("auto", "keep"),
)  # fmt: skip
ADJUST = Option(
    "adjust", "choice", "Adjust for many comparisons",
    "With many pairs, some differ by chance. tukey or holm allows for their number in letters, rivals and least "
    "significant differences. With either, the tests against the checks are Dunnett's.",
    section=FITTING, default="none", choices=("none", "tukey", "holm"),
)  # fmt: skip
PRICE_RATIO = Option(
    "price_ratio", "ratio", "Price of the dose over that of the yield",
    "The price of one unit of the dose, over that of one unit of the trait. The best rate is then the one that pays "
    "best. With both prices, as in 1/200, you also get the gain in money. Default: the rate with the highest yield.",
    "R|DOSE/YIELD", section=TRIAL["dose"].section,
    part_labels=("Price of one unit of the input", "Price of one unit of the yield"),
)  # fmt: skip
FORMAT = Option(
    "format", "choice", "Layer format", "Shapefile, or GeoPackage, which keeps long column names.",
    default="shp", choices=("shp", "gpkg"),
)  # fmt: skip
RESOLUTION = Option(
    "resolution",
    "number",
    "Pixel size (m)",
    "The raster's pixel size in metres. Default: about an eighth of the plot spacing.",
    "METRES",
)
REPORT = Option(
    "report",
    "flag",
    "Write the report",
    "The report page, and any workbook. They are written by default.",
    default=True,
)
