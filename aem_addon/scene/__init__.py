"""Blender's data to arrays and back: meshes, UV maps, vertex groups, materials, images and stored records.

Nothing here computes much, or knows of operators.
"""
