"""From a finished analysis to the list of batches to advance. Nothing is fitted here."""
