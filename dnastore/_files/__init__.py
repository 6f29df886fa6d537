"""Reading and writing the files that users exchange with vendors and sequencers."""
