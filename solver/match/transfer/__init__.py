"""In: a finished registration. Out: the target's UVs and textures, on the source."""
