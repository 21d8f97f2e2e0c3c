"""Drawing and numbering plots."""
