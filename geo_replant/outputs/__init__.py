"""From results to files: rasters, layers, tables, styles, figures and reports."""
