"""What the operators do. Each job checks and reads the scene, computes on arrays, and only then writes."""
