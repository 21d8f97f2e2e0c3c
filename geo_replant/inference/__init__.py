"""From a fit to what is reported of it: corrected values, means, ranks and tests."""
