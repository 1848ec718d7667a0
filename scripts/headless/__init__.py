"""The commands behind scripts/unwrap.py and scripts/register.py."""
