"""Travel minutes over a road network.

`minutes` is the way in. It has `osm` or `centre_lines` read a `network`, has `parts`
choose the connected parts to use, and then calls `snapping` and `paths`.
"""
