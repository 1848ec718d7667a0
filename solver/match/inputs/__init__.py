"""In: two meshes and groups of vertices. Out: their main components, pairs of points, and the best similarity."""
