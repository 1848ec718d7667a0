"""Blender data to arrays and back: meshes, UV maps, vertex groups, materials, images and stored records."""
