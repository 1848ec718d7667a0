"""The command line. In: arguments. Out: mesh files, a few lines of text, and an exit code.

It drives the operators, as any script would.
"""
