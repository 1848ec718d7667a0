"""An unwrap that the artist steers: only a selection, around pins, or only the packing."""
