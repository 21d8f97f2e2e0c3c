"""Aligning plots to rasters, and measuring them there."""
