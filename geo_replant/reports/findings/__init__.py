"""Each command's summary in plain words. Nothing here draws, so nothing here loads matplotlib."""
