"""Flatten disks: an energy, a domain and an optimizer that vary independently."""
