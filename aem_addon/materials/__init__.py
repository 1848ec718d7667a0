"""Blender's materials and images to the baker's expressions and textures (`reading`), and back (`building`)."""
