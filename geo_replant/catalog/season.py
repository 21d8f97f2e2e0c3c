"""The command that runs many fits."""

from dataclasses import replace

from geo_replant.catalog import options as shared
from geo_replant.catalog.schema import Command, Product
from geo_replant.catalog.trials import REPORT, SUMMARY, WORKBOOK
from geo_replant.options import Option
from geo_replant.trial.options import BOOK

TABLES = ("trials", "batches", "correlations", "means", "curves", "by_site", "tests", "treatments", "outliers")
_ASKED_BY = {"curves": "date", "treatments": "treatment"}

SEASON = Command(
    "season",
    "Replant a season",
    "Replant many trials, traits and dates at once.",
    "Give several layers, or one that a column splits into sites or dates. Each trial gets its own results, and the "
    "report lists the worst trials first. It also tests batches and treatments across sites and years, compares "
    "each batch with the checks, predicts it at each site, and draws its curve over time.\n\n"
    "A trial that fails does not stop the rest. Run it again on the same folder to carry on where it stopped.",
    (
        Option("inputs", "sources", "Trials", "One or more layers or tables.", positional=True, basic=True),
        replace(shared.TRAIT, kind="columns", label="Traits", help="A measured column. Repeatable."),
        shared.BATCH,
        Option(
            "by",
            "columns",
            "Split by",
            "A column that tells the trials apart, such as site or date. Repeatable.",
            basic=True,
            also_of=BOOK,
        ),
        Option("check", "flag", "Check each trial for patches", "Also look for patches in each trial.", basic=True),
        Option(
            "date",
            "column",
            "Time column",
            "The column that is time, which also splits. Default: one of dates, or with a name like DAP.",
        ),
        Option(
            "year",
            "column",
            "Year column",
            "The column that is the year, which also splits. Default: the one of --by that looks like years.",
            also_of=BOOK,
        ),
        Option(
            "low",
            "text",
            "Traits that are better when low",
            "The traits of which less is better, such as disease or lodging.",
            metavar="TRAIT,...",
            section="Kind of trait",
            takes="str or list of str",
        ),
        Option(
            "high",
            "text",
            "Traits that are better when high",
            "Needed only for scores, and for traits whose names suggest that less is better.",
            metavar="TRAIT,...",
            section="Kind of trait",
            takes="str or list of str",
        ),
        Option(
            "scale",
            "texts",
            "Transform of each trait",
            "One trait's transform, such as rust=sqrt: auto, none, log, sqrt or logit. Repeatable.",
            metavar="TRAIT=TRANSFORM",
            section="Kind of trait",
            separator=";",
            takes='dict, such as {"rust": "sqrt"}',
        ),
        *(replace(option, basic=False) for option in shared.TRIAL.values()),
        *(shared.MODEL, shared.SETTINGS, shared.BATCH_EFFECTS, shared.OUTLIERS, shared.ADJUST, shared.PRICE_RATIO),
        *(shared.RESOLUTION, shared.FORMAT, shared.REPORT),
        Option("jobs", "integer", "Fits at a time", "The number of local processes. Default: one for each core.", "N"),
        Option(
            "scheduler",
            "text",
            "Dask scheduler",
            "Run the fits on the Dask cluster at this address.",
            "ADDRESS",
            in_qgis=False,
        ),
    ),
    (
        Product("OUTPUT_TRIALS", "table", "Trials", "trials.csv"),
        Product("OUTPUT_BATCHES", "table", "Batches", "batches.csv"),
        *(
            Product(f"OUTPUT_{name.upper()}", "file", name.replace("_", " ").capitalize(), f"{name}.csv", when=when)
            for name, when in (dict.fromkeys(TABLES[2:], "always") | _ASKED_BY).items()
        ),
        *(REPORT, WORKBOOK, SUMMARY),
    ),
    resumes=True,
)
