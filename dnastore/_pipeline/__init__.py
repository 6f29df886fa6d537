"""Whole jobs, from paths to results: the functions that `dnastore` exports."""
