"""Writing a set of files whole or not at all.

Files are written to a hidden folder on the same disk and moved into place when all are complete. A
new result folder appears in one rename. In an existing folder, earlier results are first moved
aside, and moved back if anything fails; if the process is killed just then, the next run does so.
"""

import contextlib
import json
import os
import shutil
import signal
import tempfile
import threading
import time
import uuid
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from filelock import FileLock

from geo_replant.errors import GeoReplantError, InputError, listing, say
from geo_replant.outputs.destination import SUMMARY, Destination
from geo_replant.outputs.tables import write_json

PREFIX = ".geo_replant-"
PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8) if os.name == "nt" else ()  # seconds
PATIENCE = 30  # seconds to wait for another run to move its files


def require_free(destination: Destination, expected: Sequence[str] = ()) -> list[str]:
    """Find now what would stop the writing of the ``expected`` files. Returns the files that would be replaced."""
    folder = destination.folder
    blocker = _nearest(folder)
    if not blocker.is_dir():
        raise InputError(
            f"The output folder cannot be made, because {blocker} is a file. Choose another with {say('-o')}."
        )
    _require_writable(blocker, folder, [*expected, *destination.named])
    recover(folder)
    with _in_turn():  # or another run's files might be there, and its summary not yet
        earlier = destination.replaced(expected)
    if held := [name for name in earlier if _is_held(folder / name)]:
        raise GeoReplantError(
            f"Could not replace {listing(held)} in {folder}: in use by another program. Close the files in QGIS or "
            f"Excel, or choose another place with {say('-o')}."
        )
    return earlier


def _nearest(folder: Path) -> Path:
    return next(path for path in [folder, *folder.absolute().parents] if os.path.exists(path))


def _require_writable(home: Path, folder: Path, names: Sequence[str]) -> None:
    """By trying: permissions do not tell of a read-only disk, a share's own rules, or a name that is too long."""
    probe = home / f"{PREFIX}{uuid.uuid4().hex[:8]}"
    longest = max(names, key=len, default="new")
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
            f"Could not write in {folder}: {cause}. Choose another place with {say('-o')}, or get permission to write "
            "there."
        ) from None
    finally:
        shutil.rmtree(probe, ignore_errors=True)


def _is_held(path: Path) -> bool:
    """Windows refuses to rename a file that a program has open, even to its own name."""
    try:
        _rename(path, path)
    except OSError:
        return True
    return False


@contextlib.contextmanager
def staged(destination: Destination) -> Iterator[Path]:
    """Yield a folder to write to. Its files are then listed in its summary, and replace the earlier result."""
    require_free(destination)
    folder = destination.folder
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
            claimed = [*destination.listed(), *destination.named]
            if not destination.overwrite and any((folder / name).exists() for name in claimed):
                raise InputError(
                    f"Another run has written its results to {folder} while this one was working. Those are kept. "
                    f"Choose another place with {say('-o')}, or {say('add --overwrite')} to replace them."
                )
            arriving = _files_in(stage / "new")
            leaving = destination.replaced(arriving)
            _list_in_summary(stage / "new", arriving, destination)
            _commit(stage, folder, leaving, arriving)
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


def _files_in(folder: Path) -> list[str]:
    """The summary comes last. It also leaves first, and so it vouches for the files beside it."""
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return sorted(names, key=lambda name: (name.endswith(SUMMARY), "/" not in name, name))


def _list_in_summary(new: Path, arriving: list[str], destination: Destination) -> None:
    if destination.summary:
        staying = [name for name in destination.listed() if name in destination.spared]
        files = [*arriving, *(name for name in staying if (destination.folder / name).exists())]
        path = new / destination.summary
        write_json(json.loads(path.read_text(encoding="utf-8")) | {"files": sorted(files)}, path)


def _commit(stage: Path, folder: Path, leaving: list[str], arriving: list[str]) -> None:
    (stage / "old").mkdir()
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        _rename(stage / "new", folder)
        return
    (stage / "folder").write_bytes(os.fsencode(os.path.relpath(folder, stage.parent)))  # it may have appeared since
    (stage / "draft").write_text("\n".join(arriving), encoding="utf-8")
    _rename(stage / "draft", stage / "journal")  # half a name, as on a full disk, could be that of a user's file
    _move(leaving, folder, stage / "old")
    _move(arriving, stage / "new", folder)
    (stage / "journal").unlink()


def _move(names: Sequence[str], source: Path, target: Path) -> None:
    """A subfolder that is left empty goes too."""
    for name in names:
        if "/" in name:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
        _rename(source / name, target / name)
        with contextlib.suppress(OSError):
            for subfolder in list(Path(name).parents)[:-1]:
                if not (source / subfolder).is_symlink():  # Windows would remove the link, however full its folder
                    (source / subfolder).rmdir()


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
            arriving = (stage / "journal").read_text(encoding="utf-8").splitlines()
            arrived = [name for name in arriving if not (stage / "new" / name).exists() and (folder / name).exists()]
            _move(arrived[::-1], folder, stage / "new")
            _move(_files_in(stage / "old"), stage / "old", folder)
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
