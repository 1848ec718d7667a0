"""Mend a scan into a copy, place the guides for that, and heal a baked mesh."""
