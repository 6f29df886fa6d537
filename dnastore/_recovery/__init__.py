"""From reads to oligos: locating, clustering, joint search and rounds of effort."""
