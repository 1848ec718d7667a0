"""Scans as scanners write them, into the scene (`reading`) and out again (`writing`).

Blender's importers and exporters do the work. The other modules mend what they would misread or lose.
"""
