"""The panel, which leads through the catalog's jobs. It runs the Processing tools, and shows what they say."""
