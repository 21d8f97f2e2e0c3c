"""Planning a trial, on arrays: the field and its zones, one search for every kind of design, and its precision."""
