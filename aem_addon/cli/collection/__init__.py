"""What `wrap` needs besides each target: the templates, the guides, the records, the tables and the study."""
