"""The stages of a registration.

In: two meshes and any landmarks. Out: for each source vertex, its place on the target.

`inputs` prepares each mesh and pairs the landmarks. `pose` aligns them, and finds the parts that have counterparts.
`disk` and `shape` are the two ways to match those, and the second may start from the first. `results` measures the
match and reads it back. `transfer` uses it later.
"""
