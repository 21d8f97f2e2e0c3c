"""The jobs of the panel in QGIS. Each is a few steps, and each step runs one tool with a few of its options."""

from dataclasses import dataclass, replace
from typing import Any

from geo_replant.catalog import contents
from geo_replant.catalog.contents import Rule
from geo_replant.catalog.schema import Command
from geo_replant.catalog.trials import REPLANT

# The tool "rate" is replant, under the name that a farmer looks for and with other boxes in front.
BEST_RATE = replace(
    REPLANT,
    title="Find the best rate",
    summary="Find the rate of seed or fertiliser that pays best.",
    help="Give the cells of a cleaned harvest, or plots, with their yields and rates. With the two prices you get the "
    "rate that pays best and what it earns. The ground is allowed for, as in 'Replant a trial'.",
    options=tuple(replace(o, basic=o.name in ("plots", "trait", "dose", "price_ratio")) for o in REPLANT.options),
)


@dataclass(frozen=True)
class Box:
    """An option in a step. It has the option's label, so that messages name what the user sees."""

    option: str
    hint: str = ""  # shown in it while it is empty
    required: bool = False  # also if the tool can do without
    none: str = ""  # a required column's choice for "there is none"
    rule: Rule = ()  # for preselecting, if not the tool's
    follows: str = ""  # an output or an option of the step before, whose value it takes
    sample: Any = None  # its value for the sample; for a layer, the file


@dataclass(frozen=True)
class Step:
    title: str
    tool: str
    text: str
    button: str
    boxes: tuple[Box, ...]
    opens: tuple[str, ...]  # the outputs that get a button


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    summary: str
    page: str  # of the manual
    steps: tuple[Step, ...]


def _batch(sample: str) -> Box:
    return Box("batch", required=True, none="None: all plots have the same", sample=sample)


_REPORTS = ("OUTPUT_REPORT", "OUTPUT_WORKBOOK")
_CHECKS = Box("checks", "Optional: their names, with commas", sample="Standard")
_CORNERS = ((668000.6, 5825999.8), (668089.4, 5826000.7), (668090.5, 5826060.3), (667999.6, 5826059.4))

JOBS = (
    Job("plan", "Plan a trial", "From a list of entries to a field book, a map and labels.", "plan.md", (
        Step(
            "Plan", "design", "Give the field's rows and columns, or choose its real plots.", "Make the plan",
            (
                Box("entries", sample="small_trials/entries.csv"), Box("batch", sample="line"),
                Box("reps", "Such as 3, or 1.25", sample="3"), Box("rows", sample="12"), Box("cols", sample="8"),
                Box("plots", "Optional"), _CHECKS, Box("cv", "Optional: to see what it detects", sample="8"),
            ),
            ("OUTPUT_MAP", "OUTPUT_LABELS", "OUTPUT_WORKBOOK"),
        ),
    )),
    Job("analyse", "Analyse a trial", "Correct for the ground, and find the best varieties.", "trials.md", (
        Step(
            "Analysis", "replant", "Choose a layer or a table with a row for each plot.", "Analyse",
            (
                Box("plots", sample="site_a/plots.shp"), Box("trait", sample="canopy"), _batch("batch"),
                Box("treatment", "Optional"), replace(_CHECKS, sample=None), Box("lower_is_better"),
            ),
            _REPORTS,
        ),
    )),
    Job("flight", "Measure a flight", "From a drone mosaic to the corrected map.", "drone.md", (
        Step(
            "Plots", "grid",
            "Click the trial's outer corners, without guard plots. Rough corners will do. If you have the plots as a "
            "layer already, go to step 2.",
            "Find the plots",
            (
                Box("image", rule=contents.MOSAIC, sample="site_a/mosaic.tif"),
                Box("corners", required=True, sample={"crs": "EPSG:32631", "points": _CORNERS}),
                Box("fieldbook", rule=contents.FIELD_BOOK, sample="site_a/fieldbook.csv"),
                Box("rows", "Optional: counted in the mosaic"), Box("cols", "Optional: counted in the mosaic"),
                Box("numbering", "Optional: you are asked if needed"),
            ),
            ("OUTPUT_QUICKLOOK",),
        ),
        Step(
            "Measuring", "canopy", "Each plot gets its plant cover and its vegetation indices.", "Measure",
            (Box("plots", follows="OUTPUT"), Box("images", required=True, follows="image")), ("OUTPUT_QUICKLOOK",),
        ),
        Step(
            "Analysis", "replant", "Choose the measurement to correct for the ground.", "Analyse",
            (
                Box("plots", rule=contents.MEASURED, follows="OUTPUT"), Box("trait", rule=contents.FROM_A_FLIGHT),
                _batch("batch"), Box("treatment", "Optional"), Box("image", follows="images"),
            ),
            _REPORTS,
        ),
    )),
    Job("sites", "Compare sites and choose lines", "Join sites and years, and list the lines that go on.", "sites.md", (
        Step(
            "Sites", "season", "Choose a table with a column of sites or years, or a layer for each site.", "Compare",
            (
                Box("inputs", sample="small_trials/years.csv"), Box("trait", sample=["yield", "rust"]),
                _batch("variety"), _CHECKS, Box("low", "Optional: their names, with commas", sample="rust"),
            ),
            _REPORTS,
        ),
        Step(
            "List", "select", "Say how much each trait counts, and how many lines go on.", "Make the list",
            (
                Box("folder", follows="OUTPUT_FOLDER"),
                Box("weights", "Such as yield=2,rust=1", sample="yield=2,rust=1"),
                Box("limit", "Optional, such as protein>12"), Box("top", sample="3"),
            ),
            _REPORTS,
        ),
    )),
    Job("farm", "A farm trial", "Lay out strips, clean the yield map, and find the rate that pays.", "farm.md", (
        Step(
            "Strips", "strips", "Lay out the rates before you spread. After the harvest, go to step 2.",
            "Make the prescription",
            (
                Box("boundary", sample="farm/boundary.shp"),
                Box("rates", "Such as 0,60,120,180", sample="0,50,100,150,200"), Box("usual", sample="150"),
                Box("width", "Metres, or such as 60ft", sample="18"), Box("header", "Default: 9 m", sample="9"),
                Box("line", "Default: along the longest edge"),
            ),
            ("OUTPUT_MAP",),
        ),
        Step(
            "Harvest", "harvest", "Choose the yield monitor's whole log, and the map of the rates.",
            "Clean the harvest",
            (
                Box("points", sample="farm/yield.csv"), Box("trait", sample="Yield"),
                Box("applied", required=True, sample="farm/applied.shp"), Box("rate", required=True, sample="N_rate"),
            ),
            ("OUTPUT_QUICKLOOK",),
        ),
        Step(
            "Best rate", "rate",
            "Give the prices for the units of your files. For rates in kg/ha and yields in t/ha, that is for a "
            "kilogram of the input and a tonne of the crop.",
            "Find the best rate",
            (
                Box("plots", follows="OUTPUT"), Box("trait", follows="trait"),
                Box("dose", required=True, follows="rate"), Box("price_ratio", required=True, sample=["1", "200"]),
            ),
            _REPORTS,
        ),
    )),
)  # fmt: skip

PAGES = {  # of the manual, by tool
    **dict.fromkeys(("replant", "simulate"), "trials.md"),
    **dict.fromkeys(("strips", "harvest", "rate"), "farm.md"),
    **dict.fromkeys(("grid", "canopy"), "drone.md"),
    **dict.fromkeys(("align", "curves"), "flights.md"),
    **{name: f"{name}.md" for name in ("check", "select", "smooth", "stand")},
    **{"design": "plan.md", "season": "sites.md", "compare": "models.md", "map": "report.md", "centroids": "input.md"},
}


def usual_options(command: Command) -> set[str]:
    """What the defaults leave to the user: the options in front of its dialog, and those that a job asks for."""
    asked = {box.option for job in JOBS for step in job.steps if step.tool == command.name for box in step.boxes}
    return asked | {option.name for option in command.options if option.basic}
