"""Blender's meshes to arrays and back: vertices, UV maps, vertex groups, shape keys and the selection.

Nothing here knows of materials, or of what the add-on stores.
"""
