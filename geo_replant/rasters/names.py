"""What the names of bands and files say: which band each is."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

RGB = ("red", "green", "blue")
COLOURS = (*RGB, "nir", "rededge")
BANDS = (*COLOURS, "thermal")
# In nanometres: the range that counts as a band, and its usual centre.
WAVELENGTHS = {
    "blue": (430, 510, 475),
    "green": (510, 590, 560),
    "red": (610, 695, 668),
    "rededge": (695, 755, 717),
    "nir": (755, 1000, 840),
    "thermal": (7000, 15000, 11000),
}
_CAMERAS = {444, 450, 475, 531, 550, 560, 650, 660, 668, 705, 717, 730, 735, 740, 790, 840, 842, 850, 860}
_WORDS = {
    "red": "red r rot rouge rojo rood",
    "green": "green g gre grn grün gruen vert verde groen",
    "blue": "blue b blu blau bleu azul blauw",
    "rededge": "rededge re reg rede redge farred",
    "nir": "nir n ir nearir nearinfrared infrared",
    "thermal": "thermal thermalir thermalinfrared lwir longwaveinfrared tir temperature temp therm",
    "alpha": "alpha a mask transparency",
    "skip": "skip pan panchro panchromatic swir shortwaveinfrared ndvi ndre gndvi osavi lci dsm dtm dem chm",
}
INDEX = re.compile(r"[gbe]?ndvi|ndre|ndwi|(o|m)?savi2?|evi2?|lci|ci(g|re)|mcari|tgi|vari|gli|exg|ngrdi|psri")
_MEANING = {word: band for band, words in _WORDS.items() for word in words.split()}
# Three-band cameras, by the letters that their makers use.
_ORDERS = {"rgn": "red,green,nir", "ngb": "nir,green,blue", "nrg": "nir,red,green", "cir": "nir,red,green"}
_SENTINEL = {"b02": "blue", "b03": "green", "b04": "red", "b05": "rededge", "b08": "nir"}
RESERVED = {"value", "valid", "cover", "area", "mean", "sd", "min", "max", *BANDS}  # no index may have these names


def words_of(text: str) -> list[str]:
    """'result_RedEdge717' is result, red, edge, 717. A numbered letter, such as B2, is one word."""
    return re.findall(r"(?<![a-z])[a-z]\d\d?(?!\d)|[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def _phrases(words: list[str]) -> list[tuple[str, int, int]]:
    """Each band that is named, with the words that it takes."""
    phrases, at = [], 0
    while at < len(words):
        size = next((n for n in (3, 2, 1) if at + n <= len(words) and "".join(words[at : at + n]) in _MEANING), 0)
        if size:
            phrases.append((_MEANING["".join(words[at : at + size])], at, at + size))
        at += size or 1
    return phrases


def _spelt(phrases: list[tuple[str, int, int]], words: list[str]) -> list[tuple[str, int, int]]:
    """A lone letter may as well be north or a replicate, so it counts only where nothing else does."""
    return [phrase for phrase in phrases if len("".join(words[phrase[1] : phrase[2]])) > 1] or phrases


def band_at(nanometres: float | None) -> str | None:
    return next((name for name, (low, high, _) in WAVELENGTHS.items() if low <= (nanometres or 0) < high), None)


def wavelength_in(text: str) -> float | None:
    """In nanometres, from a number of nanometres or micrometres."""
    for number in re.findall(r"\d+(?:\.\d+)?", text):
        if 400 <= (value := float(number)) <= 15000 or ("." in number and 0.4 <= value <= 15):
            return value if value >= 400 else 1000 * value
    return None


def band_in(description: str) -> str | None:
    """One of ``BANDS``, 'alpha' or 'skip'; None if it does not say."""
    phrases = _phrases(words := words_of(description))
    return _spelt(phrases, words)[0][0] if phrases else band_at(wavelength_in(description))


def usual_band(band: str, wavelengths: Sequence[float | None]) -> int | None:
    """Which of several bands of one colour to take: the one without a wavelength in its name, or else the nearest."""
    plain = [at for at, wave in enumerate(wavelengths) if not wave]
    if plain:
        return plain[0] if len(plain) == 1 else None
    return min(range(len(wavelengths)), key=lambda at: abs((wavelengths[at] or 0) - WAVELENGTHS[band][2]))


def wavelength_in_file(path: Path, band: str) -> float | None:
    return next((int(word) for word in words_of(path.stem) if word.isdecimal() and band_at(int(word)) == band), None)


def index_names(descriptions: Sequence[str]) -> list[str] | None:
    """For a stack of indices, each band's name as a column can have it, or 'skip'. None if no index is among them."""
    words = [re.findall(r"[^\W_]+", text.lower()) for text in descriptions]
    indices = [next(filter(INDEX.fullmatch, parts), "") for parts in words]
    if not any(indices):
        return None
    plain = ["skip" if parts in ([], ["skip"]) else "_".join(parts) for parts in words]
    named = [index if index and indices.count(index) == 1 else text for index, text in zip(indices, plain)]
    return [
        f"band{number}" if name != "skip" and (name in {*RESERVED, "alpha"} or named.count(name) > 1) else name
        for number, name in enumerate(named, 1)
    ]


def band_in_file(path: Path, common: Collection[str] = ()) -> tuple[str | None, list[str]]:
    """The last band in a file's name, and the rest of the name's words.

    ``common`` are names of bands that the other files have too, as at a site called Red River.
    """
    words = words_of(path.stem)
    if re.search(r"(?<![A-Z])(T\d\d[A-Z]{3}|S2[ABC]|Sentinel)", path.stem):
        words = [_SENTINEL.get(word, word) for word in words]
    named = [(band, start, end) for band, start, end in _phrases(words) if band != "alpha"]
    telling = [phrase for phrase in named if " ".join(words[phrase[1] : phrase[2]]) not in common]
    waves = [at for at, word in enumerate(words) if _is_wavelength(word, words[at + 1 : at + 2] == ["nm"])]
    phrases = _spelt([*telling, *(phrase for phrase in named if phrase[0] == "skip")] if telling else named, words)
    phrases = phrases or [(band, at, at + 1) for at in waves if (band := band_at(int(words[at])))]
    band, start, end = max(phrases, key=lambda phrase: phrase[1], default=("skip", 0, 0))
    if band == "skip":
        return None, words
    taken = {at for _, first, last in named for at in range(first, last)}
    taken |= {at for at in waves if band_at(int(words[at])) == band and start - 2 <= at <= end}
    return band, [word for at, word in enumerate(words) if at not in taken and word != "nm"]


def common_words(paths: Sequence[Path]) -> set[str]:
    stems = [words_of(path.stem) for path in paths]
    named = [{" ".join(words[start:end]) for _, start, end in _phrases(words)} for words in stems]
    return set.intersection(*named) if len(named) > 1 else set()


def _is_wavelength(word: str, with_unit: bool) -> bool:
    return len(word) == 3 and word.isdecimal() and (with_unit or int(word) in _CAMERAS)


def order_in_file(path: Path) -> list[str] | None:
    return next((_ORDERS[word].split(",") for word in words_of(path.stem) if word in _ORDERS), None)


def is_usable(bands: set[str]) -> bool:
    """Whether these can tell plants from soil."""
    return bands.issuperset(RGB) or ("nir" in bands and not bands.isdisjoint(RGB))
