"""From tables and layers to a Trial: positions in metres, the layout, values and factors."""
