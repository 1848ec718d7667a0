"""Any triangles to an oriented manifold surface, and back.

In: the caller's vertices and faces (`source`). Out: a `Surface` of half-edges (`repair`).
`readback` carries a map of that surface back to the caller's faces, and `distortion` measures it.
`points` has the type for points on a surface. `rays` and `projector` find such points, both by the `walker`.
"""
