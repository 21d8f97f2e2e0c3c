"""A yield monitor's log, into cells that can be analysed as plots. Lengths are in metres."""
