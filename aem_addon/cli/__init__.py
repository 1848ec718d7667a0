"""The command line: arguments in, mesh files and an exit code out. It drives the operators."""
