"""What the operators do: Blender data to arrays, the solver, and back. Imported on first use."""
