"""Drawn and measured plots in plain words."""

from collections import defaultdict

from geo_replant.arrays import Array
from geo_replant.errors import count, listing, say, significant
from geo_replant.notes import Note, distinct
from geo_replant.reports.findings.aligning import alignment_finding
from geo_replant.summaries import FlightFigures


def grid_findings(plots: int, size: Array, ridges: int, has_crs: bool) -> list[str]:
    lines = [f"Drew {count(plots, 'plot')} of {size[0]:.3g} m by {size[1]:.3g} m."]
    if ridges:
        lines.append(f"Their {count(ridges, 'ridge')} go in a second layer, whose name ends in _ridges.")
    if not has_crs:
        lines.append(f"The layer has no CRS: give {say('--crs')} local to the next command too.")
    return lines


def canopy_findings(records: list[FlightFigures], quicklook: bool) -> list[str]:
    advice = ["Check the outlines and the plant mask in the quick-look picture."] if quicklook else []
    names = [record["image"] for record in records]
    folders = [f"{record['folder']}: " if names.count(record["image"]) > 1 else "" for record in records]
    lines = []
    for folder, record in zip(folders, records):
        lines += [folder + _finding(record), *_reading(record)]
    if mixed := sum("mixing" in record for record in records):
        rule = "Cover follows one rule in all flights. " if mixed > 1 else ""
        lines.append(f"{rule}A pixel that is part leaf counts in part.")
    return [*lines, *advice]


def said_once(notes: list[Note]) -> list[Note]:
    """Those that differ only in the image that they name, and in their figures, become one."""
    kinds = defaultdict(list)
    for note in distinct(notes):
        kinds[note.topic if "image" in note.values else str(note)].append(note)
    merged = []
    for first, *others in kinds.values():
        images = [note.values["image"] for note in others]
        if not others or len({first.values["image"], *images}) <= len(others):  # an image has several, which differ
            merged += [first, *others]
            continue
        is_same = all(str(Note(first.code, **first.values | {"image": i})) == str(n) for i, n in zip(images, others))
        merged.append(Note(first.code, f"{first} The {'same' if is_same else 'like'} holds for {listing(images)}."))
    return merged


def _finding(record: FlightFigures) -> str:
    low, mean, high = map(significant, (record["min"], record["mean"], record["max"]))
    others = f" and {len(record['files']) - 1:,} more" if len(record["files"]) > 1 else ""
    others += f" ({record['date']})" if record["date"] else ""
    if record["mean"] is None:
        return f"{record['image']}{others}: '{record['columns'][0]}' is empty."
    line = f"{record['image']}{others}: '{record['columns'][0]}' averages {mean}, from {low} to {high}."
    if mixing := record.get("mixing"):
        soil, leaf = (round(mixing[part], 2) + 0.0 for part in ("soil", "leaf"))
        line += f" The index {record['index'].upper()} is {soil:.2f} on soil, and {leaf:.2f} on leaves."
    elif "threshold" in record:
        how = f"automatic, on {record['scene']}" if record["scene"] else "as set"
        index = "a value" if record["index"] == "value" else record["index"].upper()
        line += f" Plant is {index} above {record['threshold']:g} ({how})."
    if "ground" in record and record["ground"] is None:
        line += " The ground is taken from the bare soil."
    if "alignment" in record:
        line += f" {alignment_finding(record['alignment'])}"
    return line


def _reading(record: FlightFigures) -> list[str]:
    """What was concluded about the files, unless it is a plain colour image or a single band."""
    files, lines = record["files"], []
    sets = {tuple(file["bands"]): file for file in reversed(files)}
    if len(files) > 1:
        how = "tiles" if len(sets) == 1 else "bands" if len(sets) == len(files) else "tiles of the bands"
        lines.append(
            f"These {len(files):,} files are taken as the {how} of one flight. {say('--flights')} each keeps them "
            "apart."
        )
    if len(sets) > 1:
        named = [f"{file['name']} is {','.join(b for b in names if b != 'alpha')}" for names, file in sets.items()]
        lines.append(f"Their bands: {'; '.join(named[::-1])}.")
    elif len(bands := files[0]["bands"]) > 1 and ",".join(bands) not in ("red,green,blue", "red,green,blue,alpha"):
        if len(set(bands) - {"alpha"}) == 1:
            lines.append("Its second band is taken as the mask.")
        else:
            lines.append(f"Its bands are {listing(bands, 12)}, from {say(files[0]['known_from'])}.")
    return lines
