"""Writing a set of files whole or not at all.

Files are written to a hidden folder on the same disk and moved into place when all are complete. A
new result folder appears in one rename. In an existing folder, earlier results are first moved
aside, and moved back if anything fails; if the process is killed just then, the next run does so.
"""

import contextlib
import fnmatch
import os
import re
import shutil
import signal
import tempfile
import threading
import time
import uuid
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from filelock import FileLock

from geo_replant.errors import GeoReplantError, InputError, listing
from geo_replant.outputs.ownership import is_users_own

PREFIX = ".geo_replant-"
PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8) if os.name == "nt" else ()  # seconds
PATIENCE = 30  # seconds to wait for another run to move its files
LAST = "summary.json"  # leaves first and arrives last, so that it vouches for the files beside it


def earlier_results(folder: Path, patterns: Sequence[str]) -> list[Path]:
    if not folder.is_dir():
        return []
    found = [p for p in folder.iterdir() if any(fnmatch.fnmatchcase(p.name.lower(), x.lower()) for x in patterns)]
    return sorted(found, key=lambda path: (path.name != LAST, path.name))


def require_free(folder: Path, patterns: Sequence[str], overwrite: bool, inputs: Iterable[Path]) -> None:
    """Refuse to replace an input or the user's own file at all, and a result without ``overwrite``."""
    blocker = _nearest(folder)
    if not blocker.is_dir():
        raise InputError(f"The output folder cannot be made, because {blocker} is a file. Choose another with -o.")
    _require_writable(blocker, folder, patterns)
    recover(folder)
    earlier = earlier_results(folder, patterns)
    sources = [path.resolve() for path in inputs if path.exists()]
    for path in filter(Path.exists, earlier):
        if any(path.samefile(source) or path.resolve() in source.parents for source in sources):
            raise InputError(f"The results would replace the input {path}. Choose another place for them with -o.")
    if own := [path.name for path in earlier if is_users_own(path)]:
        raise InputError(
            f"{folder} holds {listing(own)}, which geo_replant did not write and would replace. Rename or move "
            "that, or choose another place with -o."
        )
    if earlier and not overwrite:
        raise InputError(
            f"{folder} already holds {listing((path.name for path in earlier), 5)}. "
            "Choose another place with -o, or add --overwrite to replace them."
        )
    if held := [path.name for path in earlier if _is_held(path)]:
        raise GeoReplantError(
            f"Could not replace {listing(held)} in {folder}: in use by another program. Close the files in QGIS or "
            "Excel, or choose another place with -o."
        )


def _nearest(folder: Path) -> Path:
    return next(path for path in [folder, *folder.absolute().parents] if os.path.exists(path))


def _require_writable(home: Path, folder: Path, patterns: Sequence[str]) -> None:
    """By trying: permissions do not tell of a read-only disk, a share's own rules, or a name that is too long."""
    probe = home / f"{PREFIX}{uuid.uuid4().hex[:8]}"
    longest = max((re.sub(r"\[(.)\]|\*", r"\1", pattern) for pattern in patterns), key=len, default="new")
    try:
        with _in_turn():  # or another run would clear it away
            for name in {longest, *folder.absolute().relative_to(home.absolute()).parts} - {".."}:
                (probe / name).mkdir(parents=True)
            os.listdir(home if home == folder else probe)
            shutil.rmtree(probe, ignore_errors=True)
    except OSError as error:
        is_long = max(map(len, [longest, *folder.parts])) > 255  # Windows only says that it finds no such file
        cause = "a name is too long" if is_long else error.strerror
        raise GeoReplantError(
            f"Could not write in {folder}: {cause}. Choose another place with -o, or get permission to write there."
        ) from None
    finally:
        shutil.rmtree(probe, ignore_errors=True)


def _is_held(path: Path) -> bool:
    """Windows refuses to rename a file that a program has open, even to its own name."""
    try:
        for file in [path, *(path.rglob("*") if path.is_dir() else ())]:
            if file.is_file():
                _rename(file, file)
    except OSError:
        return True
    return False


@contextlib.contextmanager
def staged(folder: Path, patterns: Sequence[str], overwrite: bool, inputs: Iterable[Path]) -> Iterator[Path]:
    """Yield a folder to write to. Its files replace all in ``folder`` that match ``patterns``."""
    require_free(folder, patterns, overwrite, inputs)
    home = _nearest(folder)
    recover(home)
    stage = home / f"{PREFIX}{uuid.uuid4().hex[:8]}"
    lock = FileLock(stage / "lock")
    try:
        with _in_turn():
            stage.mkdir()
            lock.acquire()  # tells other runs that it is in use
        (stage / "new").mkdir()
        yield stage / "new"
        with _in_turn(), _uninterrupted():
            if not overwrite and earlier_results(folder, patterns):
                raise InputError(
                    f"Another run has written its results to {folder} while this one was working. Those are kept. "
                    "Choose another place with -o, or add --overwrite to replace them."
                )
            _commit(stage, folder, patterns)
    except OSError as error:
        place = Path(error.filename).name if error.filename else "the results"
        raise GeoReplantError(
            f"Could not write {place} in {folder}: {error.strerror or error}. Any earlier result is unchanged. "
            "Check that the disk has room and that you may write there, and close the files in QGIS or Excel."
        ) from error
    finally:
        with _uninterrupted(), _in_turn():
            lock.release()
            _clear(stage)


@contextlib.contextmanager
def _in_turn() -> Iterator[None]:
    """One of this user's runs at a time, for the moment that it takes to look and then act.

    The lock is not in the folder of results, where it would have to stay. If it cannot be had, the run goes on without.
    """
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):
            user = zlib.crc32(os.fsencode(os.path.expanduser("~")))
            stack.enter_context(FileLock(Path(tempfile.gettempdir(), f"geo_replant-{user}.lock"), timeout=PATIENCE))
        yield


def _commit(stage: Path, folder: Path, patterns: Sequence[str]) -> None:
    (stage / "old").mkdir()
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        _rename(stage / "new", folder)
        return
    arriving = sorted((stage / "new").iterdir(), key=lambda path: path.name == LAST)
    (stage / "folder").write_bytes(os.fsencode(os.path.relpath(folder, stage.parent)))  # it may have appeared since
    (stage / "journal").write_text("\n".join(path.name for path in arriving), encoding="utf-8")
    for path in earlier_results(folder, patterns):
        _rename(path, stage / "old" / path.name)
    for path in arriving:
        _rename(path, folder / path.name)
    (stage / "journal").unlink()


def _rename(source: Path, target: Path) -> None:
    """On Windows, a virus scanner holds a new file for a moment."""
    for pause in PAUSES:
        try:
            return os.rename(source, target)
        except PermissionError:
            time.sleep(pause)
    os.rename(source, target)


def _clear(stage: Path) -> None:
    """Undo an unfinished commit, then delete the stage. If undoing fails, the stage is kept."""
    with contextlib.suppress(OSError):
        if (stage / "journal").exists():
            below = os.fsdecode((stage / "folder").read_bytes()) if (stage / "folder").exists() else "."
            folder = stage.parent / below
            for name in (stage / "journal").read_text(encoding="utf-8").splitlines():
                if not (stage / "new" / name).exists() and (folder / name).exists():
                    _rename(folder / name, stage / "new" / name)
            for path in sorted((stage / "old").iterdir(), key=lambda path: path.name == LAST):
                _rename(path, folder / path.name)
        shutil.rmtree(stage)


def recover(folder: Path) -> None:
    """Clear the stages of runs that were killed."""
    for stage in folder.glob(f"{PREFIX}*") if folder.is_dir() else ():
        with _in_turn(), contextlib.suppress(OSError):  # which a lock's Timeout is
            if stage.is_dir():
                with FileLock(stage / "lock", timeout=0):
                    pass
                _clear(stage)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination for the moment that it takes to move files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is not None]
    handlers = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
