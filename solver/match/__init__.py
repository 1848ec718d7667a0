"""The stages of a registration.

In: two meshes and their landmarks. Out: for each source vertex, its place on the target.

`inputs` finds the pieces that take part and pairs their landmarks. `disk` and `shape` are the two ways to match them,
and the second may start from the first. `results` measures the match and reads it back. `transfer` uses it later.
"""
