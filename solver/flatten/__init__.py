"""Flatten disks, all at once.

In: `Charts`, which are disks with the area that each triangle should get (`targets`), a domain and an energy.
Out: a complex UV for each vertex. `engine.flatten` is the entry.
"""
