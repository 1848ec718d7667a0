"""What every stage shares: array types and idioms, sparse algebra, searches in the plane, errors, progress,
options and results, and the processes and threads that work runs on. It depends on no stage.
"""
