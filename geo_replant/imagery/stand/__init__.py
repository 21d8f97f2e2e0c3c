"""Counting the stand: each polygon is redrawn along its rows, the rows are found, and then the plants in them."""
