"""The mixed-model engine: arrays in, arrays out, no GIS."""
