"""Where results came from, and what the user has changed since. `stored` lists all that is kept in a file."""
