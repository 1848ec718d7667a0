"""In: a `Match` of the main components. Out: its quality, and a place for every vertex of the caller's source."""
