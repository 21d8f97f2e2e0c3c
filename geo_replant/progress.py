"""Progress and warnings, sent through the ``geo_replant`` logger for any front end to show."""

import contextlib
import logging
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar

logger = logging.getLogger("geo_replant")
_silent = ContextVar("silent", default=False)
logger.addFilter(lambda record: not _silent.get())


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """For a job inside a larger one, which reports on it afterwards."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


def step(fraction: float, message: str) -> None:
    """Announce what starts now; ``fraction`` of the whole job (0 to 1) lies behind."""
    logger.info("%s", message, extra={"fraction": fraction})


def ticker(message: str, start: float, stop: float) -> Callable[[float], None]:
    """Announce a long step. The function returned takes the part of it that is done."""
    step(start, message)
    last = 0.0

    def tick(done: float) -> None:
        nonlocal last
        if done - last >= 0.02:
            last = done
            logger.info("%s", message, extra={"fraction": start + done * (stop - start), "again": True})

    return tick


def warn(messages: Iterable[str], stored: bool = True) -> None:
    """``stored`` says that summary.json holds the messages too, so a display may shorten them."""
    for message in messages:
        logger.warning("%s", message, extra={"stored": stored})
