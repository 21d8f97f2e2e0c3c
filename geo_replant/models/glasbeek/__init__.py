"""The method of Glasbeek (2022), "Spatial effect removal from field data by virtual replanting"."""

from geo_replant.models.glasbeek.model import Glasbeek

__all__ = ["Glasbeek"]
