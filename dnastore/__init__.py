"""Store files in DNA oligo pools and recover them from sequencing reads."""
