"""The mixed-model engine: arrays in, arrays out, no GIS. docs/engine.md has its equations, by the numbers used here."""
