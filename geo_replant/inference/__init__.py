"""From a fit to what is reported of it: corrected values, batch means, and means across sites."""
