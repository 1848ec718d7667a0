"""Set-up, build, headless use and the benchmark. Not part of the extension."""
