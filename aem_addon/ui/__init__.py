"""Panels, menu entries and viewport markers. In: the settings and the stored reports. They change no data."""
