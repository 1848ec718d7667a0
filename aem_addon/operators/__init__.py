"""The operators. In: options. Out: a report, or a `Refusal` in plain words. What they do is in `jobs`.

They import neither NumPy nor SciPy until they run.
"""
