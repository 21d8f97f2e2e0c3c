"""The models by name. A line here offers a model in Python, the command line and QGIS.

This module imports nothing heavy, so that ``--help`` stays instant.
"""

from typing import NamedTuple


class Entry(NamedTuple):
    module: str
    cls: str
    summary: str


MODELS = {
    "kernel": Entry("kernel", "Kernel", "a smooth surface of Gaussian bumps; fast at any size"),
    "glasbeek": Entry("glasbeek", "Glasbeek", "the method of Glasbeek's thesis, corrected or as published"),
    "none": Entry("none", "NoField", "no field effect; rows, columns and extra terms only"),
}
