"""Panels and viewport markers."""
