"""The cuts that topology forces.

In: a `Surface`. Out: one whose pieces are all disks, with holes bridged by virtual faces (`holes`), and
handles and closed pieces opened (`topology`) along the cheapest edges (`paths`).
"""
