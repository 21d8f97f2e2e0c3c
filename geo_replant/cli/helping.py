"""Help that is arranged as QGIS's toolbox and dialogs are."""

import re
from collections import defaultdict
from typing import Any

import click

from geo_replant.catalog import STAGES

MAIN, MORE, RUNNING = "Main options", "More settings", "Running"


def _in_brief(option: click.Option, ctx: click.Context) -> tuple[str, str]:
    flags, _ = option.get_help_record(ctx) or ("", "")
    return flags, re.split(r"(?<=\.) ", option.help or "")[0] + " [required]" * option.required


class InSections(click.Command):
    """``sections`` has the heading of each option, by its name. Other options go under ``RUNNING``.

    ``-h`` shows only the options that ``usual`` names, on one screen.
    """

    def __init__(self, *arguments: Any, sections: dict[str, str], usual: set[str], **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.context_settings["help_option_names"] = ["--help"]
        self.sections, self.usual = sections, usual
        brief = {"is_flag": True, "is_eager": True, "expose_value": False, "help": "Show the usual options."}
        self.params.append(click.Option(["-h"], callback=self._show_usual, **brief))  # type: ignore[arg-type]

    def _show_usual(self, ctx: click.Context, _: click.Parameter, is_asked: bool) -> None:
        if not is_asked:
            return
        formatter = ctx.make_formatter()
        self.format_usage(ctx, formatter)
        formatter.write_paragraph()
        formatter.write_text(self.short_help or "")
        options = [each for each in self.params if each.name in self.usual and isinstance(each, click.Option)]
        with formatter.section("The usual options"):
            formatter.write_dl([_in_brief(option, ctx) for option in options], col_max=26)
        formatter.write_paragraph()
        formatter.write_text(f"For all options, and more about each: {ctx.command_path} --help")
        click.echo(formatter.getvalue(), nl=False)
        ctx.exit()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = defaultdict(list)
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                rows[self.sections.get(parameter.name or "", RUNNING)].append(record)
        for heading in sorted(rows, key=lambda heading: (heading == RUNNING, heading == MORE)):
            with formatter.section(heading):
                formatter.write_dl(rows[heading], col_max=26)


class InStages(click.Group):
    """Lists its commands in the order of the work."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [command.name for stage in STAGES.values() for command in stage]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for number, (title, stage) in enumerate(STAGES.items(), 1):
            with formatter.section(f"{number}. {title}"):
                formatter.write_dl([(command.name.ljust(width), command.summary) for command in stage])
