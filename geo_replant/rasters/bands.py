"""Working out what a file's bands are. What is only a guess is asked for."""

import html
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.notes import Note
from geo_replant.rasters import names
from geo_replant.rasters.names import BANDS, RGB, WAVELENGTHS

PROBES, PROBE_PIXELS = 5, 48  # small squares along each side, to see what kind of values a band has
OPAQUE, OPAQUE_IF_TAGGED = 0.9, 0.5  # of a band's values that are its highest, for it to be alpha; by judgement
_WAVELENGTH_TAGS = (
    "wavelength",
    "central_wavelength_um",
    "centralwavelength",
    "central_wavelength",
    "center_wavelength",
)
_USUAL_ORDERS = [
    order.split(",")
    for order in (
        *("green,red,rededge,nir", "red,green,nir,rededge", "red,green,blue,nir", "blue,green,red,nir"),
        *("blue,green,red,rededge,nir", "blue,green,red,nir,rededge", "red,green,blue,nir,rededge"),
        *("red,green,blue,rededge,nir", "blue,green,skip,red,rededge,nir"),
        # MicaSense's two cameras together: by wavelength, and as the cameras number them.
        *("skip,blue,skip,green,skip,red,skip,rededge,skip,nir", "blue,green,red,nir,rededge,skip,skip,skip,skip,skip"),
    )
]
_BRIGHTER = [("nir", "rededge"), ("rededge", "red"), ("rededge", "green"), ("nir", "red"), ("nir", "green")]
_BRIGHTER += [("green", "blue"), ("red", "blue")]  # on soil and on leaves alike


@dataclass(frozen=True)
class Naming:
    """A name for each band: one of ``BANDS``, 'alpha', 'skip', 'value' for a lone band that has none, or an index's."""

    names: list[str]
    source: str  # where they come from, in words
    notes: tuple[Note, ...] = ()
    rest: tuple[str, ...] = ()  # of a lone band: the words of its file's name that do not name the band


GIVEN, ASSUMED, FILE_NAME, METADATA = "--bands", "the usual order", "the file's name", "its metadata"


def second_bands(flight: str, passed_over: list[str]) -> list[Note]:
    return [Note("bands_of_one_colour", flight=flight, bands=passed_over)] if passed_over else []


@dataclass(frozen=True)
class Bands:
    dataset: Any
    path: Path

    @cached_property
    def tags(self) -> list[str]:
        return [colour.name for colour in self.dataset.colorinterp]

    @cached_property
    def sample(self) -> Array:
        """A row for each band."""
        height, width = self.dataset.shape
        rows, cols = (
            np.unique(np.linspace(0, max(n - PROBE_PIXELS, 0), PROBES + 2)[1:-1].astype(int)) for n in (height, width)
        )
        windows = [
            Window(col, row, min(PROBE_PIXELS, width), min(PROBE_PIXELS, height)) for row in rows for col in cols
        ]
        return np.array(
            [np.concatenate([self.dataset.read(n, window=w).ravel() for w in windows]) for n in self.dataset.indexes],
            float,
        )

    @cached_property
    def has_mask(self) -> bool:
        """Whether the last band is one, whatever its tag says. GDAL tags any fourth band of bytes as alpha."""
        if self.dataset.count == 1:
            return False
        values = self.sample[-1][np.isfinite(self.sample[-1]) & (self.sample[-1] > 0)]
        if not len(values):
            return self.tags[-1] == "alpha" or bool(self.sample[:-1].any())
        full = np.mean(values == values.max())
        if self.tags[-1] == "alpha":
            return bool(full > OPAQUE_IF_TAGGED)
        return bool(self.dataset.count != 3 and full > OPAQUE and values.max() in (1, 255, 65535))

    @property
    def data_count(self) -> int:
        return int(self.dataset.count - self.has_mask)

    def naming(self, data: Sequence[str], source: str, *notes: Note, rest: Sequence[str] = ()) -> Naming:
        """From the names of the bands that hold data."""
        return Naming([*data, "alpha"] if self.has_mask else list(data), source, notes, tuple(rest))

    def given(self, given: list[str], common: Collection[str]) -> Naming:
        bands = [names.band_in(name) or "" for name in given]
        if not names.is_usable(set(bands)) and len(given) == self.data_count and (stack := names.index_names(given)):
            return self.naming(stack if len(stack) > 1 else ["value"], GIVEN)
        if len(bands) == self.dataset.count - 1 and (self.has_mask or self.tags[-1] == "alpha"):
            bands.append("alpha")
        known = [name for name in bands if name != "skip"]
        if len(bands) != self.dataset.count or len(set(known)) < len(known) or "" in known:
            raise InputError(
                f"{say('--bands')} must name the {self.dataset.count} bands of {self.path.name} in order, each once, "
                f"from: {listing([*BANDS, 'alpha', 'skip'])}. It says: {listing(given)}."
            )
        used = set(known) - {"alpha"}
        if (len(used) > 1 or (self.data_count > 1 and not used)) and not names.is_usable(used):
            raise InputError(
                f"The bands of {self.path.name} must include red, green and blue, or nir and one of those. Correct "
                f"{say('--bands')}."
            )
        if self.data_count > 1 or (stated := self.inferred(False, common)).names[0] == "value":
            return Naming(bands, GIVEN)
        if stated.names == bands:
            return stated
        image = self.path.name
        note = Note("band_contradicts", image=image, given=bands[0], source=stated.source, stated=stated.names[0])
        is_letter = stated.source == FILE_NAME and stated.names[0][0] in names.words_of(self.path.stem)  # as in b.tif
        return Naming(bands, GIVEN, () if bands[0] == "skip" or is_letter else (note,))

    def inferred(self, for_show: bool, common: Collection[str] = ()) -> Naming:
        """From the file alone. ``for_show`` takes the likeliest order rather than ask, as a viewer does."""
        file, number = self.path.name, self.data_count
        described, passed_over = self._described()
        if number == 1:
            band, rest = names.band_in_file(self.path, common)
            if described[0] in BANDS:
                return self.naming(described[:1], METADATA, rest=rest)
            return self.naming([band or "value"], FILE_NAME, rest=rest)
        if names.is_usable(set(described)):
            unknown = [str(n) for n, name in enumerate(described[:number], 1) if not name]
            notes = [Note("unknown_bands", bands=unknown, image=file)] if unknown else []
            notes += second_bands(file, passed_over)
            return self.naming([name or "skip" for name in described[:number]], METADATA, *notes)
        if stack := names.index_names([self._description(n) for n in self.dataset.indexes[:number]]):
            return self.naming(stack, METADATA)
        if number == 3 and (order := names.order_in_file(self.path)):
            return self.naming(order, FILE_NAME)
        tagged = self.tags[:3] if set(self.tags[:3]) == set(RGB) else []
        if number == 3 and tagged:
            return self.naming(tagged, ASSUMED)
        if number == 3:
            return self.naming(RGB, ASSUMED, Note("bands_assumed", image=file))
        likely = self._likely_order()
        if tagged and self.dataset.count == 4 and self.tags[3] != "alpha" and (likely or tagged)[:3] == tagged:
            return Naming([*tagged, "skip"], ASSUMED, (Note("fourth_band", image=file),))
        if for_show:
            return self.naming(likely or [*RGB, *["skip"] * number][:number], ASSUMED)
        why = " Its colour tags are only GDAL's defaults." if tagged else ""
        example = ["blue", "green", "red", *["rededge"] * (number > 4)] if number > 3 else ["red"]
        example = [*example, "nir", *["skip"] * number][:number]
        hint = (
            f"Its pixels suggest {say('--bands')} {','.join(likely)}"
            if likely
            else f"For example: {say('--bands')} {','.join(example)}"
        )
        raise InputError(f"{file} does not say what its {number} bands are.{why} Name them in order. {hint}")

    def _described(self) -> tuple[list[str], list[str]]:
        """From descriptions and wavelengths; and the descriptions of bands that gave way to another of their colour."""
        texts = [self._description(n) for n in self.dataset.indexes]
        waves = [self._wavelength(n) or names.wavelength_in(text) for n, text in zip(self.dataset.indexes, texts)]
        bands = [names.band_in(text) or names.band_at(wave) or "" for text, wave in zip(texts, waves)]
        if "nir" in self.tags:  # no program sets that one by default
            bands = [name or names.band_in(tag) or "" for name, tag in zip(bands, self.tags)]
        passed_over = []
        for first in (0, self.data_count - 3):  # a colour camera beside a multispectral one, in another unit
            colour, rest = slice(first, first + 3), bands[:first] + bands[first + 3 :]
            if bands[colour] == list(RGB) and {"red", "nir"} <= set(rest) and not any(waves):
                bands[colour] = ["skip"] * 3
                passed_over += [f"{texts[at]} (band {at + 1})" for at in range(first, first + 3)]
        for band in WAVELENGTHS:
            if len(rivals := [at for at, name in enumerate(bands) if name == band]) > 1:
                if (taken := names.usual_band(band, [waves[at] for at in rivals])) is None:
                    return [""] * len(bands), []
                for at in set(rivals) - {rivals[taken]}:
                    bands[at] = "skip"
                    passed_over += [texts[at]] if not waves[rivals[taken]] else []
        return [name or ("skip" if wave else "") for name, wave in zip(bands, waves)], passed_over

    def _description(self, number: int) -> str:
        """A VRT's band is described by the file that it comes from."""
        tags = {key.lower().replace("_", ""): value for key, value in self.dataset.tags(number).items()}
        if text := self.dataset.descriptions[number - 1] or tags.get("bandname"):
            return str(text)
        source = self.dataset.tags(number, ns="vrt_sources").get("source_0", "") if self.dataset.driver == "VRT" else ""
        file, band = re.search(r"<SourceFilename[^>]*>([^<]+)<", source), re.search(r"<SourceBand>(\d+)<", source)
        if not file or not band or not (path := self.path.parent / html.unescape(file[1])).is_file():
            return ""
        try:
            with rasterio.open(path) as inner:
                by_name = names.band_in_file(path)[0] if inner.count <= 2 and band[1] == "1" else None
                return str(inner.descriptions[int(band[1]) - 1] or by_name or "")
        except (RasterioError, IndexError):
            return ""

    def _wavelength(self, number: int) -> float | None:
        tags = {k.lower(): v for ns in (None, "IMAGERY") for k, v in self.dataset.tags(number, ns=ns).items()}
        return next((names.wavelength_in(tags[key]) for key in _WAVELENGTH_TAGS if key in tags), None)

    def _likely_order(self) -> list[str] | None:
        """Among those that cameras and stitchers write, by which bands are brighter than which."""
        sample = self.sample[: self.data_count]
        sample = sample[:, (sample > 0).all(axis=0) & (sample < 1e30).all(axis=0)]
        if not sample.size:
            return None
        middles = np.median(sample, axis=1)
        warm = len(sample) > 4 and middles[-1] > 1.5 * middles[:-1].max() and sample[-1].min() > middles[-1] / 2

        def score(order: list[str]) -> float:
            bands = dict(zip(order, sample))
            return float(np.mean([np.mean(bands[a] > bands[b]) for a, b in _BRIGHTER if a in bands and b in bands]))

        orders = [order + (["thermal"] if warm else []) for order in _USUAL_ORDERS if len(order) + warm == len(sample)]
        return max(orders, key=lambda order: round(score(order), 2), default=None)
