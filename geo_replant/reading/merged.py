"""Cells that are merged over several rows. A workbook keeps their value only in the first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from geo_replant.reading import cells
from geo_replant.reading.rows import NumberedRow


class Merge(NamedTuple):
    """Rows count from 1, and columns from 0."""

    first_row: int
    last_row: int
    column: int


def filled_down(rows: Iterable[NumberedRow], merges: Iterable[Merge]) -> Iterator[NumberedRow]:
    """Each row has the values of the merged cells that reach into it, unless it is empty otherwise."""
    starting: dict[int, list[Merge]] = defaultdict(list)
    for merge in merges:
        starting[merge.first_row].append(merge)
    reaching: dict[Merge, Any] = {}
    for number, row in rows:
        reaching = {merge: value for merge, value in reaching.items() if merge.last_row >= number}
        if reaching and not all(map(cells.is_blank, row)):
            row = list(row)
            for merge, value in reaching.items():
                row[merge.column] = value
        reaching |= {merge: row[merge.column] for merge in starting.get(number, ()) if merge.column < len(row)}
        yield number, row
