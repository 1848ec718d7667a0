"""What is minimized: the area error, shear and springs (`terms`), and the Laplacians behind them.

In: charts and a map. Out: values, gradients and sparse matrices.
"""
