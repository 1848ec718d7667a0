"""Register objects onto each other, and transfer data along the result."""
