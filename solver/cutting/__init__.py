"""Open a surface into disks: fill its holes, and cut it along edges."""
