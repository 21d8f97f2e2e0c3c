"""What a column's name suggests. Every guess from a name is made here; the column's values then have to agree."""

import re
from collections.abc import Iterable
from enum import Enum

ID_NAMES = ("plot_id", "plotid", "plot", "id")  # the likelier first
METRE_PAIRS = (("x", "y"), ("easting", "northing"), ("east", "north"), ("e", "n"), ("utm_x", "utm_y"))
DEGREE_PAIRS = (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"))
_NUMBERED = r"^({})[\W_]*(no|nr|n°|num|number|nummer|id|index|code|name)?[\W_]*$"
_LINE = _NUMBERED.format(r"((field|plot|feld)[\W_]*)?({})")
_METRES = r"^((utm|pos|position|coord|plot|field)[\W_]*)?({})([\W_]*(m|utm|pos|position|coord|coordinate))?\W*$"
_DEGREES = r"^((plot|gps)[ _]?)?({})[ _]?(\(.*\)|deg|dd|wgs ?84)?$"

YEAR_IN_FULL = re.compile(r"(?<!\d)(19|20)\d\d([-/_](19|20)?\d\d)?(?!\d)")


class Role(Enum):
    """Each has a pattern that is looked for in the name, in any letter case."""

    # Which plot, and where
    ID = f"^({'|'.join(ID_NAMES)})$"
    EXPORTED_ID = r"^(observationunit(dbid|name)|plot_name)$"  # as Breedbase and Field Book call it
    PLOT_NUMBER = r"^plot[\W_]*(id|no|nr|num|number)?\W*$"
    OTHER_NUMBER = r"^(parcel+[ae]?|id)$"
    ROW = _LINE.format("row|reihe|zeile|rij|fila|hilera|ligne|rang[ée]e|linha|riga|rad|rz[aą]d|wiersz|ряд|行")
    COLUMN = _LINE.format("col|column|spalte|s[äa]ule|kolom|columna|colonne|coluna|colonna|kolumna?|столбец|列")
    RANGE = _LINE.format("range|tier|bay")  # a row to some, and a column to others
    PASS = _LINE.format("pass|bed|run")  # likewise
    LONGITUDE = _DEGREES.format("lon|long|longitude|lng")
    LATITUDE = _DEGREES.format("lat|latitude")
    EASTING = _METRES.format("x|east|easting|rechtswert")
    NORTHING = _METRES.format("y|north|northing|hochwert")
    LONGITUDE_FIRST = r"^(lon|lng|geo[\W_]*coord)"  # of both in one cell
    LATITUDE_FIRST = r"^lat"
    # Which trial, and when
    SITE = _NUMBERED.format(
        r"((field|trial|test)[\W_]*)?(site|loc|location)|station|farm|field|place|county|env|environment"
        r"|ort|standort|lieu|locatie|sitio|localidad|local|localit[àa]"
    )
    ENVIRONMENT = _NUMBERED.format("env|environment")  # a site in one year
    CUT = _NUMBERED.format("cut(ting)?|harvest|stage|season|picking|schnitt|snede|coupe|corte")  # of the same plots
    EXPERIMENT = _NUMBERED.format("exp|expt|experiment|trial|study|test|nursery|versuch|essai|ensayo|ensaio|proef")
    YEAR = r"^((harvest|crop|trial)?[ _-]?(year|yr|season)|jahr|jaar|ann[ée]e?|a[ñn]o|anno)$"
    TRIAL = (  # more loosely, as in "studyName" or "harvest year"
        r"(?<![a-z])(exp(t|eriment)?|trial|site|loc(ation)?|env(ironment)?|field|study|test|year|nursery)"
        r"[ _]?(name|id|dbid|code|no|year|location)?$"
    )
    TIME = r"^(dates?|datum|days?|dap|das|doy|(date|observation)?[ _]?time([ _]?stamp)?|flight|week)$"
    # The design
    BATCH = r"variet|geno|^gen$|germplasm|entry|cultivar|batch|hybrid|accession|pedigree|^line"
    NAME = r"^(names?|naam|nom|nombre|nome|sorte|ras|entries|clones?|selections?)$"  # in a list of entries
    PLOTS_OF_AN_ENTRY = r"^((n|no|nr|num|number)[\W_]*(of)?[\W_]*)?(reps|replicates|replications|plots)$"
    CHECK = r"^(is[\W_]*)?(check|standard|control)s?\W*$"
    RELATIVES = r"fam|cross|pedig|parent|popul|^pop|sib|origin(?!al)|^group$|variet|cultivar"
    DESCENT = r"famil|pedigree|cross|parent|tester|origin|population"
    REPLICATE = _NUMBERED.format(
        "reps?|repl|replica(te|tion)?|r[eé]p[eé]tition|repetici[oó]n|repeti[cç][aã]o|ripetizione|wdh|wh|wiederholung"
        "|herh|herhaling|gentagelse|powt[oó]rzenie|повторность|повторение|重复|反復"
    )
    BLOCK = _NUMBERED.format(r"((i|inc|incomplete|sub|teil)[\W_]*)?(bloc?k|bloc|bloque|blocc?o|blk|блок|区组)|ib")
    UNIT = _NUMBERED.format(
        r"((main|whole|sub|split)[\W_]*)?plot|(gro[sß]+|haupt)?parzelle|parcel+[ae]?|veld(je)?|tree|baum|arbre|[aá]rbol"
        r"|vine|pot|observation[\W_]*unit(db)?"
    )
    SAMPLE = r"(?<!of )plant(?!ing|ed| ?height)|sample|^number$|^sub(?![\W_]*(bl|plot))"
    RATE = r"(?<![a-z])(n|tgt|app|appl|applied|seed|rx)?rate|dos(e|is)|applied|aufwand|(?<![a-z])rx(?![a-z])"
    # Traits
    TRAIT_NAMES = r"trait|variable|attribute|parameter|merkmal|measure(ment)?$"  # of a table with a row for each
    TRAIT_VALUES = r"value|wert|valor|valeur|result|score"
    PERCENT_SIGN = r"%|pct|perc|prozent|procent|pourcent|porcent"
    PERCENTAGE = PERCENT_SIGN + r"|cover|sever|incid|lodg|germ(?!pl)|emerg|surviv|control|efficacy|injury"
    COUNT = r"#|count(?!r|y)|number|anzahl|aantal|nombre|n[uú]mero|^(n|no|nr|num)[\W_]|[\W_](n|no|nr|num)\W*$|^plants$"
    SCORE = r"score|rating|scale|bonitur|(?<![a-z])(note|nota|cijfer)(?![a-z])|(?<!\d)[01] ?(-|to|_) ?(5|9|10)(?!\d)"
    YIELD = r"yield|yld|(?<![a-z])gy(?![a-z])|ertrag|opbrengst|rend[ei]m|(?<![a-z])(bu|t|dt|kg)[/_ ](ha|ac?)(?![a-z])"
    MEASUREMENT = YIELD + (
        r"|height|weight|mass|length|width|diam|area|volume|days|date|moist|protein|ndvi|gewicht|h(ö|oe?)he"
        r"|l(ä|ae)nge|hoogte|lengte|altura|hauteur|longueur|poids|peso"
        r"|(?<![a-z])(kg|g|lbs?|cm|mm|dap|doy|tsw|tkw)(?![a-z])"
    )
    SCORED = (  # if its values are small whole numbers
        r"disease|(?<![a-z])(rust|rot|scab|smut|spot|blotch|lager|rost|roya|verse)(?![a-z])|blight|mildew|lodg|sever"
        r"|septoria|fusarium|damage|injury|mehltau|rouille|meeldauw|krankheit|maladie|enfermedad|acame"
    )
    BETTER_WHEN_LOW = SCORED + (
        r"|incid|infect|infest|grain.?moist|sick|dead|mortal|lesion|audpc|virus|toxin|phytotox|shatter|sprout|befall"
        r"|heading|anthesis|silking|flowering|maturity|(?<![a-z])(dh|dth|dtf|t_rise|t_peak|t_fall)(?![a-z])"
        r"|aphid|larva|worm|nematod|beetle|thrips|(?<![a-z])(weeds?|pests?|mites?|insects?|fhb|don)(?![a-z])"
    )
    ZERO_ON_BARE_SOIL = r"cover|^(area|height|volume|canopy|lai|h_p\d\d|h_max)$"
    # A yield monitor's log
    OF_A_MONITOR = r"sw(a?th)|(cro?p|mass|grain).?flo?w|^flow(?![a-z])|^speed|^dist(ance)?(?![a-z])|^section.?id"
    CLOCK = r"time(?!.?(off|zone))|(?<![a-z])utc(?!.?date)|zeit"
    SECTION = r"^(section|element|teilbreite)"
    FLOW = r"flo?w(?!er|.?off)|^mass(?![a-z])|durchsatz"
    DISTANCE = r"^di?sta?(nce?)?(?![a-z])"
    INTERVAL = r"^(seconds?|secs?|dura?ti?o?n|(log(ged|ging)?.?)?interval|cycles?|log.?time)(?![a-z])"
    MOISTURE = r"^(grain.?)?moi?st|feuchte|humid"
    CROP = r"^(crop|grain|product)(.?(type|name))?$"
    PRODUCT = r"^(product|produkt|produit|material|fertili[sz]er)(.?(name|id))?$"
    LOGGING_ORDER = r"time|date|utc|gps|obj|index|record|seq|(?<![a-z])[fg]?id|(?<![a-z])(no|nr)(?![a-z])"
    LOAD = r"dataset|load|machine|serial|combine|vehicle|file"
    HARVESTER = r"machine|combine|harvester|serial|vehicle"
    HARVESTER_TRACK = r"pass|(?<![a-z])(swath|track)[\W_]*(id|no|nr|num)"
    WIDTH_OF_CUT = r"sw(a?th)(?![\W_]*(id|no|nr|num))|width|wdth|(?<!teil)breite|largeur"

    def fits(self, name: object) -> bool:
        return bool(re.search(self.value, str(name).strip(), re.IGNORECASE))

    def among(self, names: Iterable[str]) -> list[str]:
        return list(filter(self.fits, names))


TRIAL_ROLES = (Role.SITE, Role.YEAR, Role.EXPERIMENT)  # names that plainly say which trial


def names_blocks(name: str) -> bool:
    return Role.REPLICATE.fits(name) or Role.BLOCK.fits(name)


def names_trials(name: str) -> bool:
    return any(role.fits(name) for role in (*TRIAL_ROLES, Role.TRIAL))


def line_columns(columns: Iterable[str]) -> list[list[str]]:
    """Those whose names say rows, those that say columns, and those that may mean either; the plainest first."""
    names = sorted(columns, key=len)
    either = [name for name in names if Role.RANGE.fits(name) or Role.PASS.fits(name)]
    return [Role.ROW.among(names), Role.COLUMN.among(names), either]


def names_a_place(column: str) -> bool:
    return Role.SITE.fits(column) and not Role.ENVIRONMENT.fits(column)


def are_years(labels: set[str]) -> bool:
    return bool(labels) and all(map(YEAR_IN_FULL.fullmatch, labels))
