"""Drawing plot grids, and measuring plots on rasters."""
