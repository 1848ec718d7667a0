"""From triangles as they come to an oriented manifold surface."""
