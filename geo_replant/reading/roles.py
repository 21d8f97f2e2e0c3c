"""What a column's name suggests. Every guess from a name is made here; the column's values then have to agree."""

import re
from collections.abc import Iterable
from enum import Enum

ID_NAMES = ("plot_id", "plotid", "plot", "id")  # the likelier first
METRE_PAIRS = (("x", "y"), ("easting", "northing"), ("east", "north"), ("e", "n"), ("utm_x", "utm_y"))
DEGREE_PAIRS = (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"))
_LINE = r"^((field|plot)[\W_]*)?({})[\W_]*(no|nr|num|number|id|index)?[\W_]*$"
_DEGREES = r"^((plot|gps)[ _]?)?({})[ _]?(\(.*\)|deg|dd|wgs ?84)?$"


class Role(Enum):
    """Each has a pattern that is looked for in the name, in any letter case."""

    # Which plot, and where
    ID = f"^({'|'.join(ID_NAMES)})$"
    EXPORTED_ID = r"^(observationunit(dbid|name)|plot_name)$"  # as Breedbase and Field Book call it
    PLOT_NUMBER = r"^plot[\W_]*(id|no|nr|num|number)?\W*$"
    OTHER_NUMBER = r"^(parcel+[ae]?|id)$"
    ROW = _LINE.format("row")
    COLUMN = _LINE.format("col|column")
    RANGE = _LINE.format("range")  # a row to some, and a column to others
    PASS = _LINE.format("pass")  # likewise
    LONGITUDE = _DEGREES.format("lon|long|longitude|lng")
    LATITUDE = _DEGREES.format("lat|latitude")
    ANY_POSITION = (
        r"^((field[ _]?)?(row|col(umn)?|range|pass|bed|tier|bay|run|reihe|spalte|rij|kolom|fila|columna)"
        r"([ _]?(no|nr|number))?|(utm[ _]?|pos[ _]?)?[xy]|lat(itude)?|lon(g(itude)?)?|lng|east(ing)?|north(ing)?)$"
    )
    # Which trial, and when
    SITE = r"^(site|loc|location|station|farm|field|place|county)[ _.-]?(id|code|no|nr)?$"
    YEAR = r"^((harvest|crop|trial)?[ _-]?(year|yr|season)|jahr|jaar|ann[ée]e?|a[ñn]o|anno)$"
    TRIAL = (
        r"(?<![a-z])(exp(t|eriment)?|trial|site|loc(ation)?|env(ironment)?|field|study|test|year|nursery)"
        r"[ _]?(name|id|dbid|code|no|year|location)?$"
    )
    TIME = r"^(dates?|datum|days?|dap|das|doy|(date|observation)?[ _]?time([ _]?stamp)?|flight|week)$"
    # The design
    BATCH = r"variet|geno|^gen$|germplasm|entry|cultivar|batch|hybrid|accession|pedigree|^line"
    RELATIVES = r"fam|cross|pedig|parent|popul|^pop|sib|origin(?!al)|^group$|variet|cultivar"
    DESCENT = r"famil|pedigree|cross|parent|tester|origin|population"
    REPLICATE = r"^rep(?!ort)|^wdh|wiederh|^herh"
    BLOCK = r"bl[oö]|blk|^ib$|whole|main"
    PLAINLY_BLOCKS = (
        r"^(rep|repl?icate|replication|r[eé]p[eé]tition|block|bloc|bloque|blk|wdh)[ _.]?(no|nr|number|id)?\.?$"
    )
    SAMPLE = r"(?<!of )plant(?!ing|ed| ?height)|sample|^(rep_?)?number$|^sub"
    # Traits
    TRAIT_NAMES = r"trait|variable|attribute|parameter|merkmal|measure(ment)?$"  # of a table with a row for each
    TRAIT_VALUES = r"value|wert|valor|valeur|result|score"
    PERCENTAGE = r"%|pct|perc|prozent|cover|sever|incid|lodg|germ|emerg|surviv"
    BETTER_WHEN_LOW = (
        r"disease|(?<![a-z])(rust|rot|scab|smut)(?![a-z])|blight|mildew|lodg|sever|incid|septoria|fusarium|damage"
        r"|infect|grain.?moist"
    )
    ZERO_ON_BARE_SOIL = r"cover|^(area|height|volume|canopy|lai|h_p\d\d|h_max)$"
    # A yield monitor's log
    OF_A_MONITOR = r"sw(a?th)|(cro?p|mass|grain).?flo?w|^speed"
    LOGGING_ORDER = r"time|date|utc|gps|obj|index|record|seq|(?<![a-z])[fg]?id|(?<![a-z])(no|nr)(?![a-z])"
    LOAD = r"dataset|load|machine|serial|combine|vehicle|file"
    HARVESTER = r"machine|combine|harvester|serial|vehicle"
    HARVESTER_PASS = r"pass|(?<![a-z])(swath|track)[\W_]*(id|no|nr|num)"
    WIDTH_OF_CUT = r"sw(a?th)|width|wdth|breite|largeur"

    def fits(self, name: object) -> bool:
        return bool(re.search(self.value, str(name).strip(), re.IGNORECASE))

    def among(self, names: Iterable[str]) -> list[str]:
        return list(filter(self.fits, names))


def line_columns(columns: Iterable[str]) -> list[list[str]]:
    """Those whose names say rows, those that say columns, and those that may mean either; the plainest first."""
    names = sorted(columns, key=len)
    either = [name for name in names if Role.RANGE.fits(name) or Role.PASS.fits(name)]
    return [Role.ROW.among(names), Role.COLUMN.among(names), either]
