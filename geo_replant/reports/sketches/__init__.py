"""The figures of a trial's report, as SVG. Loading matplotlib and drawing with it takes longer than all the rest."""
