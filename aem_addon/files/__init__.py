"""Mesh files, into the scene (`read`) and out again (`write`), and what the two directions share."""
