"""From a fit to what is reported of it: corrected values, means, ranks and tests."""

LEVEL = 0.05  # of every test
FEW_DF = 6  # of a test's error, below which it finds only very large differences; by judgement
