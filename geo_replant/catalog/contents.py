"""What a layer or a column must hold to be preselected in QGIS. The plugin's ``suiting.py`` applies these.

Each rule is a row of alternatives, the likelier first. The first that anything meets decides, and if several things
meet it, the box stays empty.
"""

from dataclasses import dataclass
from typing import Literal

from geo_replant.reading.roles import Role

Shape = Literal["point", "line", "polygon", "table", "photograph"]


@dataclass(frozen=True)
class Column:
    name: str  # a pattern, in any letter case
    never: str = ""  # one that rules a name out
    is_numeric: bool = False  # and not the same in every row
    is_finest: bool = False  # of several, take the one with the most values, as seed lots lie within varieties


@dataclass(frozen=True)
class Layer:
    shapes: tuple[Shape, ...]
    has: tuple[Column, ...] = ()
    lacks: tuple[Column, ...] = ()
    fewest: int = 1  # features
    most: int | None = None


Rule = tuple[Column, ...] | tuple[Layer, ...]


def _any(*roles: Role | str) -> str:
    return "|".join(f"(?:{role.value if isinstance(role, Role) else role})" for role in roles)


_PLACE = _any(Role.ID, Role.PLOT_NUMBER, Role.ROW, Role.COLUMN, Role.RANGE, Role.PASS)
_NO_TRAIT = _any(
    *(_PLACE, Role.LONGITUDE, Role.LATITUDE, Role.EASTING, Role.NORTHING, Role.SITE, Role.YEAR, Role.EXPERIMENT),
    *(Role.TIME, Role.REPLICATE, Role.BLOCK, Role.UNIT, Role.BATCH, Role.RATE, Role.CHECK, Role.PLOTS_OF_AN_ENTRY),
    "^(fid|objectid|ridge|shape_.*)$|_order$|_in_list$",
)
_OF_A_RESULT = Column("^(fld_eff|blue|blup|den_df|lsd|heritability)$")
_NUMBERS = Column(".", _NO_TRAIT, is_numeric=True)
_YIELD = Column(Role.YIELD.value, _NO_TRAIT, is_numeric=True)
_RATE = Column(Role.RATE.value, is_numeric=True)
_OF_A_MONITOR = Column(Role.OF_A_MONITOR.value)
_VECTORS: tuple[Shape, ...] = ("polygon", "point", "table")

BATCH = (Column(Role.BATCH.value, Role.DESCENT.value, is_finest=True), Column(Role.NAME.value))
TRAIT = (_YIELD, Column("^(canopy|cover)$", is_numeric=True), _NUMBERS)
FROM_A_FLIGHT = tuple(Column(f"^{name}$", is_numeric=True) for name in ("cover", "ndvi", "exg", "mean"))
HARVESTED = (_YIELD, Column(Role.FLOW.value, is_numeric=True))
RATE = (_RATE,)

_NO_TRIAL = (_OF_A_RESULT, _OF_A_MONITOR)
TRIAL = (Layer(_VECTORS, (_NUMBERS, BATCH[0]), _NO_TRIAL, 4), Layer(_VECTORS, (_NUMBERS,), _NO_TRIAL, 4))
_OF_TRIALS = Column(_any(Role.SITE, Role.YEAR, Role.EXPERIMENT))
SERIES = tuple(Layer(_VECTORS, (_NUMBERS, _OF_TRIALS, *more), _NO_TRIAL) for more in (BATCH[:1], ()))
PLOTS = (Layer(("polygon",), lacks=(_OF_A_RESULT, _RATE), fewest=2),)
MEASURED = tuple(Layer(("polygon",), (column,), (_OF_A_RESULT,)) for column in FROM_A_FLIGHT[:3])
MOSAIC = (Layer(("photograph",)),)
FIELD_BOOK = (Layer(("table",), (Column(_PLACE),), _NO_TRIAL),)
ENTRIES = (Layer(("table",), (Column(_any(Role.BATCH, Role.NAME)),), (_OF_A_RESULT, Column(_PLACE))),)
BOUNDARY = (Layer(("polygon",), most=1),)
YIELD_POINTS = tuple(Layer(("point", "table"), (column,), (_OF_A_RESULT, BATCH[0]), 100) for column in HARVESTED)
APPLIED = (Layer(("polygon", "point"), (_RATE,), (_YIELD,)),)
CELLS = (Layer(("polygon", "table"), (_RATE, _YIELD), (_OF_A_RESULT,)),)

_OF_A_TRIAL: dict[str, Rule] = {"plots": TRIAL, "trait": TRAIT, "batch": BATCH}
RULES: dict[str, dict[str, Rule]] = {  # by tool and option
    **dict.fromkeys(("replant", "compare", "check"), _OF_A_TRIAL),
    "rate": {"plots": CELLS, "trait": TRAIT, "dose": RATE},
    "season": {"inputs": SERIES, "trait": TRAIT, "batch": BATCH},
    "centroids": {"plots": TRIAL, "trait": TRAIT},
    "design": {"entries": ENTRIES, "batch": BATCH},
    "strips": {"boundary": BOUNDARY, "line": (Layer(("line",), most=1),)},
    "harvest": {"points": YIELD_POINTS, "trait": HARVESTED, "applied": APPLIED, "rate": RATE},
    "canopy": {"plots": PLOTS, "images": MOSAIC},
    **{name: {"plots": PLOTS, "image": MOSAIC} for name in ("align", "stand")},
}
