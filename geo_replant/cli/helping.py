"""Help that is arranged as QGIS's toolbox and dialogs are."""

from collections import defaultdict
from typing import Any

import click

from geo_replant.catalog import STAGES

MAIN, MORE, RUNNING = "Main options", "More settings", "Running"


class InSections(click.Command):
    """``sections`` has the heading of each option, by its name. Other options go under ``RUNNING``."""

    def __init__(self, *arguments: Any, sections: dict[str, str], **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.sections = sections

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
