"""The seams of a figure, which is a shape with a mirror, limbs or a face, and how its islands stand."""
