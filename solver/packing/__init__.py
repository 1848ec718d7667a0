"""Turn and pack flat islands into the image."""
