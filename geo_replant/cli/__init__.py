"""The command line: one thin command for each entry of the catalog."""

import json
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import click

import geo_replant
from geo_replant.catalog import COMMANDS, dialog
from geo_replant.catalog.jobs import usual_options
from geo_replant.catalog.schema import Command
from geo_replant.cli.helping import MAIN, MORE, InSections, InStages
from geo_replant.errors import GeoReplantError, InputError, Question, own_fault, saying
from geo_replant.memory import loading_libraries, seldom_collected, tune_own_process
from geo_replant.options import Option

_METAVARS = {
    "source": "FILE",
    "file": "FILE",
    "raster": "IMAGE",
    "rasters": "IMAGE",
    "column": "COL",
    "columns": "COL[,COL]",
    "crs": "CRS",
}
_TYPES = {"number": float, "integer": int}
_ONLY_ONE = {  # kinds of option that may not be repeated
    "column": "one column here. Keep one; 'season' takes several traits.",
    "raster": "one file. Join tiles first (in QGIS: Build Virtual Raster).",
}


def _parameter(option: Option) -> click.Parameter:
    several = option.kind in ("sources", "rasters", "columns", "texts")
    if option.positional:
        return click.Argument([option.name], nargs=-1 if several else 1, required=option.kind != "rasters")
    if option.kind == "flag":
        text = f"Leave out: {option.help[0].lower()}{option.help[1:]}" if option.default else option.help
        return click.Option([option.flag, option.name], is_flag=True, help=text)
    return click.Option(
        [option.flag, option.name],
        type=click.Choice(option.choices, case_sensitive=False) if option.choices else _TYPES.get(option.kind, str),
        multiple=several or option.kind in _ONLY_ONE,  # so that a second one is noticed
        required=option.required,
        metavar=option.metavar or _METAVARS.get(option.kind),
        help=option.help + (f" Default: {option.default}." if option.default is not None else ""),
    )


def _keywords(command: Command, parsed: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, as the function takes them."""
    keywords: dict[str, Any] = {}
    for option in command.options:
        value = parsed[option.name]
        if option.kind == "flag":
            keywords |= {option.name: not option.default} if value else {}
        elif option.kind in _ONLY_ONE and value:
            if len(set(value)) > 1:
                raise InputError(f"{option.flag} takes {_ONLY_ONE[option.kind]}")
            keywords[option.name] = value[0]
        elif value is not None and value != ():
            keywords[option.name] = list(value) if isinstance(value, tuple) else value
    return keywords


def _command(command: Command) -> click.Command:
    def run(output: str, overwrite: bool, progress: str, keep: tuple[str, ...], **parsed: Any) -> None:
        from geo_replant.cli.display import display

        asked_in = os.environ.get(dialog.VARIABLE)
        with (
            saying(dialog.terms_of(command.name, asked_in == "panel") if asked_in else {}),
            display(progress) as screen,
        ):
            try:
                with loading_libraries():
                    from geo_replant.workflows.running import run_command

                    function = getattr(geo_replant, command.name)
                result = run_command(command, function, _keywords(command, parsed), output, overwrite, keep)
                screen.finish(result, output)
                status = result._status
            except GeoReplantError as error:
                screen.fail(str(error), error if isinstance(error, Question) else None)
                status = 2 if isinstance(error, InputError) else 1
            except MemoryError:
                screen.fail("The computer ran out of memory. Close other programs, or use a smaller input.")
                status = 1
            except KeyboardInterrupt:
                screen.fail("Interrupted. No result is left half-written.")
                status = 130
            except ImportError:  # the installation is at fault, and the plugin knows how to repair that
                raise
            except Exception as error:
                traceback.print_exc()
                screen.fail(own_fault(error))
                status = 1
        sys.exit(status)

    layer = "The layer to write: .gpkg, .shp or .geojson." + (" Or a table: .csv or .xlsx." if command.to_table else "")
    layer = "The page to write: .pdf or .png." if command.to_page else layer
    metavar, where = ("FILE", layer) if command.to_file else ("DIR", "The result folder.")
    destination = click.Option(["-o", "--output"], required=True, metavar=metavar, help=where)
    running = [
        # Files that the results must not replace: the originals of inputs that the plugin passes as copies.
        click.Option(["--keep"], multiple=True, hidden=True),
        click.Option(["--overwrite"], is_flag=True, help="Replace earlier results."),
        click.Option(
            ["--progress"],
            type=click.Choice(["text", "json", "none"]),
            default="text",
            help="Messages on stderr: for people, one JSON object a line, or only warnings and errors.",
        ),
    ]
    basic = [_parameter(option) for option in command.options if option.basic]
    rest = [_parameter(option) for option in command.options if not option.basic]
    sections = {o.name: MAIN if o.basic else o.section or MORE for o in command.options} | {"output": MAIN}
    return InSections(
        command.name,
        sections=sections,
        usual={"output", "overwrite", *usual_options(command)},
        callback=run,
        params=[*basic, destination, *rest, *running],
        help=f"{command.summary}\n\n{command.help}",
        short_help=command.summary,
    )


@click.group(
    cls=InStages,
    commands=[_command(c) for c in COMMANDS.values()],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(geo_replant.__version__, prog_name="geo-replant")
def cli() -> None:
    """Estimate the field effect in a field trial, and virtually replant every plot to one place.

    Start with: geo-replant replant PLOTS --trait COLUMN --batch COLUMN -o FOLDER
    """


def _interrupt(*_: object) -> NoReturn:
    raise KeyboardInterrupt


@seldom_collected()
def main(arguments: Sequence[str] | None = None) -> NoReturn:
    signal.signal(signal.SIGTERM, _interrupt)
    tune_own_process()
    arguments = sys.argv[1:] if arguments is None else arguments
    if len(arguments) == 2 and arguments[0] == "--arguments":  # the plugin's, if they are too long for a command line
        arguments = json.loads(Path(arguments[1]).read_text(encoding="utf-8"))
    try:
        sys.exit(cli.main(arguments, prog_name="geo-replant", standalone_mode=False, windows_expand_args=False))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        sys.exit(130)
