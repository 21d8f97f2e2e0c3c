"""The second stage: what the trials of a series say together."""
