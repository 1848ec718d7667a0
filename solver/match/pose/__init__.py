"""How the source lies on the target, and which of their parts have counterparts."""
