"""Write the scene to a mesh file with its textures. `writing.write` is the entry, and each format has a module."""
