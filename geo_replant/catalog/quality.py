"""The command that checks a trial's quality."""

from geo_replant.catalog import options as shared
from geo_replant.catalog.schema import Command, Product
from geo_replant.catalog.trials import REPORT, SUMMARY
from geo_replant.options import Option

SCORES = ("cv", "bic", "aic")
SEARCH = (
    Option(
        "stringency",
        "choice",
        "Evidence needed",
        "The evidence that each further patch needs: a Bayes factor of 1, 3.2, 10, 32 or 100.",
        default="strong",
        choices=("anecdotal", "substantial", "strong", "very-strong", "decisive"),
        basic=True,
    ),
    Option(
        "tree",
        "choice",
        "Tree",
        "Cut parts in two at the best place, or in four.",
        default="binary",
        choices=("binary", "quad"),
    ),
    Option(
        "identification",
        "choice",
        "Identification",
        "Split from the whole field down, or merge from the smallest parts up.",
        default="top-down",
        choices=("top-down", "bottom-up"),
    ),
    Option(
        "tree_score", "choice", "Score for the tree", "The score for cutting the tree.", default="bic", choices=SCORES
    ),
    Option(
        "score",
        "choice",
        "Score for the other steps",
        "For the steps after the tree. cv is cross-validated likelihood, which the verdict always uses.",
        default="cv",
        choices=SCORES,
    ),
)

CHECK = Command(
    "check",
    "Check a trial for patches",
    "Find patches where a trial went wrong.",
    "Waterlogging, a missed spray or a change of soil can make part of a field higher, lower or noisier than the "
    "rest. This looks for such patches once the batches are allowed for, and says how strong the evidence is. "
    "Ordinary gradual changes in the ground do not count: replant corrects those.",
    (
        *(*shared.WHOLE_TRIAL, *SEARCH),
        Option(
            "independent",
            "flag",
            "No correlation within patches",
            "Take plots in a patch to be independent. Ordinary smooth ground then counts as patches too.",
        ),
        *(shared.OUTLIERS, shared.FORMAT, shared.REPORT),
    ),
    (Product("OUTPUT_PATCHES", "layer", "Patches", "patches.{format}"), REPORT, SUMMARY),
)
