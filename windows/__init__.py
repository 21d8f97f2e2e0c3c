"""Testing on Windows's Python, from Linux."""
