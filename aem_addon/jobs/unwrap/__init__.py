"""Unwrap meshes, measure their UV maps, and weld their split vertices."""
