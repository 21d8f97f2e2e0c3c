"""A drawing in pixels from its top left corner. Users' text stays text."""

import base64
import html
import io
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from itertools import takewhile
from urllib.parse import quote

import numpy as np
from PIL import Image

from geo_replant.arrays import Array

INK, GREY, BLUE, RED, ORANGE = "#1c2127", "#8b949e", "#2166ac", "#b2182b", "#d9730d"
FONT = 14
PANEL = 480  # the width of a drawing whose labels can still be read on a phone; two fit side by side on a desk
WIDE = 960
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def short(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def short_names(names: Collection[str], most: int, among: Iterable[str] = ()) -> list[str]:
    """Each name in about so many characters, and unlike the others, also those that they stand ``among``.

    Sister lines differ at the end, or in between.
    """
    head = most // 3
    alike = defaultdict(list)
    for name in dict.fromkeys([*names, *among]):
        alike[name if len(name) <= most else f"{name[:head]}…{name[head + 1 - most :]}"].append(name)
    shown = {}
    for text, sisters in alike.items():
        if len(sisters) == 1:
            shown[sisters[0]] = text
            continue
        fork = len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*sisters))))
        start = max(fork - 3, 0)
        for name in sisters:
            shown[name] = f"{name[:head]}…{short(name[start:], most - head - 1)}" if start > head else short(name, most)
    taken = Counter(shown.values())
    return [shown[name] if taken[shown[name]] == 1 else name for name in names]


def text_width(texts: Iterable[str]) -> float:
    """Room enough for the widest of these in any usual font."""

    def ems(text: str) -> float:
        return sum(
            1.0 if c in "MWmw@%" or unicodedata.east_asian_width(c) in "WF" else 0.74 if c.isupper() else 0.6
            for c in text
        )

    return FONT * max(map(ems, texts), default=0)


class Drawing:
    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = round(width), round(height)
        self._parts: list[str] = []

    def reach(self, y: float) -> None:
        """Make it at least so high."""
        self.height = max(self.height, round(y))

    def _add(self, tag: str, content: str = "", /, **attributes: object) -> None:
        values = {name: f"{value:.1f}" if isinstance(value, float) else value for name, value in attributes.items()}
        listed = "".join(f' {name.replace("_", "-")}="{value}"' for name, value in values.items())
        self._parts.append(f"<{tag}{listed}>{content}</{tag}>")

    def text(self, x: float, y: float, text: str, anchor: str = "middle", turn: int = 0, size: int = FONT) -> None:
        """``y`` is the middle of the line, and ``turn`` is in degrees anticlockwise."""
        content, place = html.escape(_NOT_IN_XML.sub(" ", text)), f"translate({x:.1f} {y:.1f}) rotate({-turn})"
        self._add("text", content, transform=place, dy="0.35em", text_anchor=anchor, font_size=size)

    def line(
        self, x: Iterable[float], y: Iterable[float], colour: str = INK, width: float = 1, dashed: bool = False
    ) -> None:
        """It breaks at a missing value."""
        steps, pen = [], "M"
        for a, b in zip(x, y):
            steps += [f"{pen}{a:.1f} {b:.1f}"] if (known := np.isfinite(a + b)) else []
            pen = "L" if known else "M"
        dashes = "5 4" if dashed else "none"
        self._add("path", d="".join(steps), fill="none", stroke=colour, stroke_width=width, stroke_dasharray=dashes)

    def area(self, x: Array, y: Array, fill: str) -> None:
        self._add("polygon", points=" ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y)), fill=fill)

    def dots(self, x: Array, y: Array, colour: str, size: float) -> None:
        """Those that would fall on one pixel are drawn once."""
        points = np.column_stack([x, y])
        points = np.unique(points[np.isfinite(points).all(axis=1)].round().astype(int), axis=0)
        steps = "".join(f"M{a} {b}h0" for a, b in points.tolist())
        self._add("path", d=steps, stroke=colour, stroke_width=size, stroke_linecap="round")

    def box(self, x: float, y: float, width: float, height: float, fill: str = "none", edge: str = INK) -> None:
        self._add("rect", x=x, y=y, width=width, height=height, fill=fill, stroke=edge)

    def ring(self, x: float, y: float, radius: float, fill: str = "none") -> None:
        self._add("circle", cx=x, cy=y, r=radius, fill=fill, stroke="black", stroke_width=1.4)

    def star(self, x: float, y: float) -> None:
        tips = np.tile([12, 5], 5) * np.exp(1j * np.pi * (np.arange(10) / 5 - 0.5))
        corners = " ".join(f"{x + tip.real:.1f},{y + tip.imag:.1f}" for tip in tips)
        self._add("polygon", points=corners, fill="#ffd400", stroke="black")

    def photo(self, place: Iterable[float], picture: Array) -> None:
        """Fill ``place`` with RGBA from 0 to 1. What is clear is white."""
        opaque, buffer = 1 + picture[..., 3:] * (picture[..., :3] - 1), io.BytesIO()
        Image.fromarray(np.rint(255 * opaque).astype(np.uint8)).save(buffer, "JPEG", quality=80)
        self._embed(place, "jpeg", buffer, smooth=True)

    def image(self, place: Iterable[float], codes: Array, colours: Array, smooth: bool = True) -> None:
        """Fill ``place`` (x, y, width, height) with pixels that are each a row number of the RGBA ``colours``."""
        picture, buffer = Image.fromarray(np.ascontiguousarray(codes, np.uint8)), io.BytesIO()
        picture.putpalette(colours[:, :3].tobytes())
        picture.save(buffer, "PNG", compress_level=3, transparency=colours[:, 3].tobytes())
        self._embed(place, "png", buffer, smooth)

    def _embed(self, place: Iterable[float], kind: str, buffer: io.BytesIO, smooth: bool) -> None:
        self._add(
            "image",
            **dict(zip(("x", "y", "width", "height"), map(float, place))),
            preserveAspectRatio="none",
            style=f"image-rendering:{'auto' if smooth else 'pixelated'}",
            href=f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}",
        )

    def svg(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width}" height="{self.height}" '
            f'viewBox="0 0 {self.width} {self.height}" font-family="system-ui, sans-serif" fill="{INK}">'
            f'<rect width="100%" height="100%" fill="white"/>{"".join(self._parts)}</svg>'
        )

    def address(self) -> str:
        """For an ``img``, which can be copied and saved like any picture."""
        return "data:image/svg+xml," + quote(self.svg(), safe="/:;,+= ()")
