"""Parse and print the files that hold landmarks. In: text. Out: labels and positions."""
