"""The records that tell the user's work on a result from the result: paint, seams, moved UVs and edited layers."""
