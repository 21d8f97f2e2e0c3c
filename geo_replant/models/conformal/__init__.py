"""The models of McCullagh and Clifford (2006): white noise plus a covariance averaged over the plots."""

from geo_replant.models.conformal.model import DeWijs, Matern

__all__ = ["DeWijs", "Matern"]
