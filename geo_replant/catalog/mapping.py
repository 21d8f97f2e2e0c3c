"""The command that makes a map to print."""

from geo_replant.catalog.schema import Command, Product
from geo_replant.options import Option

PAGE_FORMATS = (".pdf", ".png")

MAP = Command(
    "map",
    "Print a map",
    "Make a map of a replanted trial on one page of A4.",
    "This is the page to print and take to the field. It shows the field effect, or any column, over the mosaic. It "
    "has the plots with their labels, a legend, a scale bar, a north arrow and the verdict.\n\n"
    "A turned field is laid straight, and a long one is drawn in parts.",
    (
        Option(
            "folder", "folder", "Folder with the results",
            "The results of one trial. Of a season, choose the folder of one of its trials.",
            positional=True, basic=True, takes="path, or a result of replant",
        ),
        Option("image", "raster", "Mosaic to draw on", "A mosaic to show under the map.", basic=True),
        Option(
            "show", "text", "Column to show",
            "A column of the corrected plots, such as corrected, raw, or one of your own. Default: the field effect.",
            metavar="COLUMN", basic=True,
        ),
    ),
    (Product("OUTPUT", "sheet", "Map", "{stem}.pdf"),),
    to_file=True,
    to_page=True,
)  # fmt: skip
