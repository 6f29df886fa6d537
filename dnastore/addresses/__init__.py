"""Primers that address files: the codes they come from, their properties, and the built-in books."""
