"""Where the boundary may go: a disk, a square, or anywhere.

In: charts. Out: a `Domain`, which is an outline to start from and a `Rim` of constraints.
"""
