"""Picture files and ``plot()``, by matplotlib. It is slow to load, so this is imported only when something is drawn."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

STYLE: Any = {"text.parse_math": False, "text.usetex": False, "font.size": 10, "axes.formatter.useoffset": False}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Settings for making and saving figures. A '$' in a name stays a dollar sign."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with styled():
        FigureCanvasAgg(figure).print_png(buffer, pil_kwargs={"compress_level": 3})  # savefig would draw it twice
    return buffer.getvalue()
