"""Neighbour graphs, and smoothing over them."""
