"""Raster files as cameras and stitchers write them, into flights that read as one mosaic."""
