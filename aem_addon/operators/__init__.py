"""The operators: options in, a report out. What they do is in `jobs`."""
