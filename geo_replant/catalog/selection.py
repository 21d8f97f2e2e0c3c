"""The command that chooses batches."""

from geo_replant.catalog import options as shared
from geo_replant.catalog.schema import Command, Product
from geo_replant.catalog.trials import REPORT, SUMMARY, WORKBOOK
from geo_replant.options import Option

SELECT = Command(
    "select",
    "Select the best lines",
    "Weigh several traits, and list the batches to advance.",
    "It reads the finished results of a season or of one trial, so you can try other weights in a moment. You get the "
    "list, the reason why each other batch is out, how sure each choice is, and the gain to expect in each trait.\n\n"
    "Checks are shown for comparison, and take no place on the list.",
    (
        Option(
            "folder", "folder", "Folder with the results", "The results of a season, or of one trial.",
            positional=True, basic=True, takes="path, or a result of season or replant",
        ),
        Option(
            "weights", "texts", "Weights",
            "How much each trait counts, such as yield=2,rust=1. Commas and semicolons both separate the traits. "
            "The traits' units do not matter. A trait that was marked as better when low counts that way by itself; "
            "for any other, a negative weight favours low values.",
            metavar="TRAIT=WEIGHT,...", basic=True, separator=";", takes='str, or dict such as {"yield": 2}',
        ),
        Option(
            "limit", "texts", "Limits",
            'What a batch must meet, such as "protein>12", "rust<checks", "yield>=95% of checks" or '
            '"height<Standard+5". Repeatable.',
            metavar='"TRAIT>VALUE"', basic=True, separator=";", takes="str or list of str",
        ),
        Option(
            "top", "text", "How many to choose", "A number, or a percentage of the batches.",
            metavar="N[%]", default="10%", basic=True, takes="int or str",
        ),
        Option(
            "min_sites", "integer", "Least number of sites",
            "A batch must have the trait with the greatest weight from this many sites.", "N", basic=True,
        ),
        Option(
            "since", "text", "Grown since the year",
            "Only batches that were grown in this year or later can be chosen. Default: the last year of the series.",
            metavar="YEAR", takes="int or str",
        ),
        shared.REPORT,
    ),
    (Product("OUTPUT_SELECTION", "table", "Selection", "selection.csv"), REPORT, WORKBOOK, SUMMARY),
)  # fmt: skip
