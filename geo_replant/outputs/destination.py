"""Where a result goes, and which files it may replace there: those that the earlier result's summary lists."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from geo_replant.errors import InputError, listing, say
from geo_replant.reading.parts import sidecars_of
from geo_replant.reading.results import FIT_RECORD, load_summary

SUMMARY = "summary.json"
SEASON_FIT = "season (one fit)"  # its summary is that of replant, but it is not replant's to replace


@dataclass(frozen=True, kw_only=True)
class Destination:
    """Files are named by their paths within ``folder``, with forward slashes."""

    folder: Path
    command: str
    overwrite: bool = False
    inputs: Sequence[Path] = ()  # which nothing may replace
    summary: str | None = SUMMARY  # the file that lists the others
    named: Sequence[str] = ()  # the file that the user named as the output, and its parts
    spared: Collection[str] = ()  # files of the earlier result that stay, and stay listed

    def listed(self) -> list[str]:
        """The files of the earlier result here. Another command's result is refused."""
        if self.summary is None or (summary := load_summary(self.folder / self.summary)) is None:
            return []
        author = SEASON_FIT if FIT_RECORD in summary["files"] else summary["command"]
        if author != self.command:
            raise InputError(
                f"{self.folder / self.summary} is of a result of '{author}', which '{self.command}' never replaces. "
                f"Choose another place with {say('-o')}."
            )
        return [name for name in dict.fromkeys([self.summary, *summary["files"]]) if self._is_inside(name)]

    def replaced(self, arriving: Iterable[str]) -> list[str]:
        """The files that must make way for those ``arriving``, the summary first. Refuses to touch any other."""
        ours = [*(name for name in self.listed() if name not in self.spared), *self._named_and_free()]
        with_sidecars = dict.fromkeys([*ours, *(sidecar for name in ours for sidecar in sidecars_of(name))])
        earlier = [name for name in with_sidecars if os.path.isfile(self.folder / name)]
        earlier_paths = {self.folder / name for name in earlier}
        in_the_way = [path for path in self._namesakes(arriving) if path not in earlier_paths]
        self._require_no_input([*earlier_paths, *in_the_way])
        if in_the_way:
            names = (path.relative_to(self.folder).as_posix() for path in in_the_way)
            raise InputError(
                f"{self.folder} holds {listing(names)}, which the results would replace. No earlier result of "
                f"'{self.command}' lists that among its files. Rename or move it, or choose another place with "
                f"{say('-o')}."
            )
        if earlier and not self.overwrite:
            raise InputError(
                f"{self.folder} already holds {listing(earlier, 5)}. Choose another place with {say('-o')}, or "
                f"{say('add --overwrite')} to replace them."
            )
        return earlier

    def _named_and_free(self) -> list[str]:
        """Whoever names a file and asks to overwrite it means that file, unless it is part of another result."""
        if not any(os.path.isfile(self.folder / name) for name in self.named):
            return []
        summaries = [load_summary(path) for path in self.folder.glob(f"*{SUMMARY}") if path.name != self.summary]
        of_other_results = {name for summary in summaries if summary for name in summary["files"]}
        return [name for name in self.named if name not in of_other_results]

    def _is_inside(self, name: str) -> bool:
        """A summary may have been edited, or have come from someone else."""
        on_any_system = PureWindowsPath(name)
        if not on_any_system.name or os.path.isabs(name) or ".." in on_any_system.parts or "\0" in name:
            return False
        return (self.folder / name).parent.resolve().is_relative_to(self.folder.resolve())

    def _namesakes(self, names: Iterable[str]) -> list[Path]:
        """What is here under these names, in any letter case, as Windows and macOS see it."""
        paths = [self.folder / name for name in names]
        wanted = {(path.parent, path.name.casefold()) for path in paths}
        present = (path for home in {path.parent for path in paths} if os.path.isdir(home) for path in home.iterdir())
        return sorted(path for path in present if (path.parent, path.name.casefold()) in wanted)

    def _require_no_input(self, paths: list[Path]) -> None:
        sources = [source for source in self.inputs if source.exists()]
        for path in sorted(filter(Path.exists, paths)):
            if any(map(path.samefile, sources)):
                raise InputError(
                    f"The results would replace the input {path}. Choose another place for them with {say('-o')}."
                )
