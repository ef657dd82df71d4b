"""Points, polygons, neighbours and roads."""
