"""The simulator and its profiles."""
