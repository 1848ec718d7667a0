"""Add scans to the scene as scanners write them. `reading.read` is the entry.

Blender's importers do the work. The other modules mend what they would misread or lose.
"""
