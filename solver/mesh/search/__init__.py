"""Find places on a mesh: by walking, along lines, along its normals, or nearby."""
