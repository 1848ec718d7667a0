"""Pictures of a mesh, in arrays.

In: triangles, and their look at points on them. Out: what can be seen, and how alike two meshes look.
"""
