"""Coordinate systems, lengths and shapes: the one place that knows shapely and pyproj."""
