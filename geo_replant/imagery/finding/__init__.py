"""Finding a trial's plots in a mosaic, inside a rough outline.

An axis is 0 along the first row, where the lines are columns, and 1 across it, where they are rows. A *stripe* is a
band of crop between two of soil: a line of plots, or one of the planted rows in it.
"""
