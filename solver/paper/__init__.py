"""The paper's methods as printed, for comparison.

In: charts and a circular outline. Out: a `Solution` by Algorithm 1 (`pcg`), or by the fixed-point method (`sem`).
"""
