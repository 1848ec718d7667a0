"""What the operators do. In: objects and options. Out: changes to the scene, and messages.

A job checks and reads the scene, computes on arrays, and only then writes. A `Task` can compute in the worker.
"""
