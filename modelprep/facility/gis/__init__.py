"""Coordinate systems, and outlines of ground.

`projection.py` and `datums.py` move coordinates to the model's metres, for `tables/` and `form/` too.

`outlines.py` reads the points and outlines of a facility file. Where one names a GIS file, it passes through these:

1. `files.py` recognises the format, and `geojson.py`, `kml.py`, `gdal.py` or `corners.py` (a table) reads it.
2. The result is the `GisContents` of `drawing.py`: shapes in the file's own coordinates.
3. `reference.py` chooses the layer and the shapes, with `labels.py` and `sorting.py` to judge their names.
4. `rings.py` closes lines, and nests the rings into parcels and holes.

`property.py` is a way in of its own, above the loader: it reads a boundary alone, to go with someone else's model run.
"""
