"""The two methods of the paper, as printed apart from the safeguards that its proof assumes."""
