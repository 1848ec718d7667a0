"""Bake textures onto a mesh: its own into a new UV map (`rebake`), or those of a scan (`crossbake`)."""
