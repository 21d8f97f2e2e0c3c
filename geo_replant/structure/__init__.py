"""The design of a trial, read from how the columns of its table nest and cross."""
