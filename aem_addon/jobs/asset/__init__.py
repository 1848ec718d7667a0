"""Make, update and export assets. An `AssetRequest` says what to make, and an `AssetTask` makes it."""
