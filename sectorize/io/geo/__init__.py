"""Coordinates, polygons and neighbours."""
