"""The QGIS plugin's source, and the script that packs it."""
