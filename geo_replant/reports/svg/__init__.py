"""The figures of report pages, as SVG. Loading matplotlib and drawing with it takes longer than all the rest."""
