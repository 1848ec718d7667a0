"""Stand flat islands up, and pack them into the image. Those of an atlas are cut where they find no room.

In: a `FlatSurface`. Out: UVs in the unit square or in UDIM tiles, at one density. `pack.pack` is the entry.
"""
