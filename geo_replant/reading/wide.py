"""One row for each plot, from a table with a column for each block."""

import numpy as np

from geo_replant.errors import InputError, listing, quoted, say
from geo_replant.reading.join import free_name
from geo_replant.reading.roles import names_blocks
from geo_replant.reading.table import Names, Table, split_names


def stacked(table: Table, wide: Names, trait: str) -> tuple[Table, str]:
    """The cells of the ``wide`` columns come under ``trait``. Their names fill the column that is returned."""
    given = [wide] if isinstance(wide, str) else list(wide or ())
    names = [name for item in given for name in ([item] if table.find(item) else split_names(item))]
    blocks = list(dict.fromkeys(table.column(name, "--wide") for name in names))
    if table.is_layer or len(blocks) < 2:
        raise InputError(
            f"{say('--wide')} takes a table without geometry, and two or more of its columns: one for each block. "
            f"{table.name} has: {listing(table.columns, 40)}."
        )
    if (rest := table.without(blocks)).find(trait):
        raise InputError(
            f"With {say('--wide')}, {say('--trait')} gives a name to the values, and {table.name} has a column "
            f"'{trait}' already. Choose another name."
        )
    plots = rest.rows(np.tile(np.arange(len(table.frame)), len(blocks)))
    values = table.frame[blocks].to_numpy(object).ravel("F")
    block = free_name("block", [*rest.columns, trait])
    return plots.assign({block: np.repeat(blocks, len(table.frame)), trait: values}, [trait]), block


def wide_remedy(table: Table, trait: str) -> str | None:
    """For a trait that is no column, if several columns are named like Rep 1 and Rep 2."""
    blocks = [name for name in table.columns if not names_blocks(name) and names_blocks(name.rstrip("0123456789IVX"))]
    if len(blocks) < 2:
        return None
    return (
        f"There is no column '{trait}' in {table.name}. If its values stand in a column for each block, add "
        f"{say('--wide')} {quoted(','.join(blocks))}."
    )
