"""Measure the detail of a look, and turn it into a density of texels."""
