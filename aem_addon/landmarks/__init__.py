"""Landmarks as vertex groups: their names, their order, and their way from and to files (`exchange`)."""
