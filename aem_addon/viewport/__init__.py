"""Ways to look at a result that leave it as it is: previews, markers, and meshes side by side."""
