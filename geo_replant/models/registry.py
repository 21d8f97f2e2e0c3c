"""The models by name. A line here offers a model in Python, the command line and QGIS.

This module imports nothing heavy, so that ``--help`` stays instant.
"""

from typing import NamedTuple


class ModelEntry(NamedTuple):
    module: str
    cls: str
    summary: str
    comparable: bool = True  # its likelihood has the same fixed effects as the others'


MODELS = {
    "kernel": ModelEntry("kernel", "Kernel", "a smooth surface of Gaussian bumps; fast at any size"),
    "glasbeek": ModelEntry("glasbeek", "Glasbeek", "the method of Glasbeek's thesis, corrected or as published", False),
    "pspline": ModelEntry("pspline", "PSpline", "the P-splines of SpATS", False),
    "ar1": ModelEntry("ar1", "AR1", "AR1 x AR1 correlation between rows and columns, as in ASReml"),
    "dewijs": ModelEntry("conformal", "DeWijs", "a logarithmic covariance, averaged over the real plot shapes"),
    "matern": ModelEntry("conformal", "Matern", "the same with a range and a smoothness"),
    "mrf": ModelEntry("mrf", "MRF", "neighbouring plots are alike"),
    "auto": ModelEntry("auto", "Auto", "the average of several models; the most accurate, and slower", False),
    "none": ModelEntry("none", "NoField", "no field effect; rows, columns and extra terms only"),
}
