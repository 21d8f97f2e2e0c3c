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
    "pspline": Entry("pspline", "PSpline", "the P-splines of SpATS"),
    "ar1": Entry("ar1", "AR1", "AR1 x AR1 correlation between rows and columns, as in ASReml"),
    "none": Entry("none", "NoField", "no field effect; rows, columns and extra terms only"),
}
