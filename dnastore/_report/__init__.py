"""Summaries, JSON, plots and HTML pages made from results."""
