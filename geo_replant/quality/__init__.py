"""Checks on a fitted trial."""
