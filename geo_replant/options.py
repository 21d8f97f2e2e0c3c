"""How an option is described, once, for the command line, QGIS and ``help()``. It needs only the standard library."""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, ParamSpec, TypeVar, get_type_hints

Kind = Literal[
    "source",  # a layer or table
    "sources",
    "file",  # that is read as it is, also in QGIS
    "folder",  # of results
    "raster",
    "rasters",
    "column",  # of a source
    "columns",
    "key",  # a column that ties two sources together
    "text",
    "texts",
    "number",
    "ratio",  # a number, or two as in 1/200
    "integer",
    "flag",
    "choice",
    "crs",
]
_PYTHON_TYPES = {
    "source": "path, GeoDataFrame or DataFrame",
    "sources": "path, DataFrame, or a list of them",
    "raster": "path",
    "rasters": "path or list of paths",
    "columns": "str or list of str",
    "texts": "dict or list of str",
    "number": "float",
    "ratio": "float or str",
    "integer": "int",
    "flag": "bool",
    "crs": "str or CRS",
}
Keywords = ParamSpec("Keywords")
Group = TypeVar("Group")
Returned = TypeVar("Returned")
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    """One keyword of a command's function. A flag that is on by default is spelt ``--no-NAME``."""

    name: str
    kind: Kind
    label: str
    help: str
    metavar: str | None = None
    default: Any = None
    choices: tuple[str, ...] = ()
    required: bool = False
    positional: bool = False
    basic: bool = False  # shown in QGIS without opening "Advanced"
    section: str | None = None  # under which heading it stands there otherwise
    in_qgis: bool = True
    point_labels: tuple[str, ...] = ()  # places on the map that can stand for the value in QGIS
    part_labels: tuple[str, ...] = ()  # of the two numbers that can stand for a ratio in QGIS
    of: str | None = None  # the source that holds this column, if not the main input
    also_of: tuple[str, ...] = ()  # other sources that may hold this column
    separator: str | None = None  # between several texts in QGIS's one box, if not spaces
    nests: bool = False  # it takes A:B, for which QGIS's list of columns needs a text box beside it
    typed: str | None = None  # the label of a text box in QGIS, for a name that is in no list of columns
    takes: str | None = None  # its Python types in words, where the kind does not say them

    @property
    def flag(self) -> str:
        return "--" + ("no-" if self.default is True else "") + self.name.replace("_", "-")

    def docstring(self, default: Any) -> str:
        """An entry under "Parameters"."""
        choices = "{" + ", ".join(f'"{choice}"' for choice in self.choices) + "}"
        types = self.takes or (choices if self.choices else _PYTHON_TYPES.get(self.kind, "str"))
        usual = (", optional" if not self.required else "") if default is None else f", default {default!r}"
        heading = f"{self.name} : {types}{'' if default is inspect.Parameter.empty else usual}"
        return "\n".join([heading, *textwrap.wrap(self.help, 100, initial_indent="    ", subsequent_indent="    ")])


def option(kind: Kind, label: str, help: str, default: Any = None, **more: Any) -> Any:
    """A dataclass field that is an :class:`Option` of the same name."""
    return dataclasses.field(
        default=default, metadata={"option": Option("", kind, label, help, default=default, **more)}
    )


def options_of(*groups: Any) -> dict[str, Option]:
    """The fields of these dataclasses that were made by :func:`option`. Each class names its ``SECTION``."""
    return {
        field.name: dataclasses.replace(field.metadata["option"], name=field.name, section=group.SECTION)
        for group in groups
        for field in dataclasses.fields(group)
        if field.metadata
    }


def documented(options: Iterable[Option]) -> Callable[[Function], Function]:
    """Put a function's keywords under "Parameters" in its docstring, ahead of any that it lists there itself."""
    by_name = {option.name: option for option in options}

    def decorate(function: Function) -> Function:
        parameters = inspect.signature(function).parameters
        entries = [by_name[name].docstring(p.default) for name, p in parameters.items() if name in by_name]
        heading, text = "\n\nParameters\n----------\n", inspect.getdoc(function) or ""
        opening, _, rest = text.partition(heading)
        if not rest:
            opening, raises, rest = text.partition("\nRaises\n")
            rest = raises + rest
        function.__doc__ = opening.rstrip() + heading + "\n".join([*entries, rest])
        return function

    return decorate


def flat_keywords(
    group: Callable[Keywords, Group], **types: Any
) -> Callable[[Callable[[Group], Returned]], Callable[Keywords, Returned]]:
    """Let a function of one dataclass be called with that dataclass's fields, and show them as its signature.

    ``types`` are the names in the fields' hints that their own module does not load.
    """

    def decorate(function: Callable[[Group], Returned]) -> Callable[Keywords, Returned]:
        hints = get_type_hints(group, localns=types) | {"return": get_type_hints(function)["return"]}
        parameters = [p.replace(annotation=hints[p.name]) for p in inspect.signature(group).parameters.values()]
        signature = inspect.Signature(parameters, return_annotation=hints["return"])

        def flat(*arguments: Keywords.args, **keywords: Keywords.kwargs) -> Returned:
            try:
                signature.bind(*arguments, **keywords)
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            return function(group(*arguments, **keywords))

        for name in ("__module__", "__name__", "__qualname__", "__doc__"):
            setattr(flat, name, getattr(function, name))
        flat.__annotations__, flat.__dict__["__signature__"] = hints, signature
        return flat

    return decorate
