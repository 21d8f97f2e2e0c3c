"""A trait of each plot over time, and the figures that sum up its curve."""
