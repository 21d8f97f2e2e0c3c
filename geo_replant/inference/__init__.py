"""From a fit to what is reported of it: corrected values, means, ranks and tests."""

LEVEL = 0.05  # of every test
