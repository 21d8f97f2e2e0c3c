"""The map of a trial on one sheet of A4, to print and take to the field. Lengths on paper are in millimetres."""
