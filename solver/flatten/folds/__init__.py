"""Make a map one-to-one.

In: a map with folded triangles (`mend`) or an outline that crosses itself (`overlap`, `regrow`).
Out: one without, if that can be had. `validity` is the test.
"""
