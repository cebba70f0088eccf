"""From crossings to numbers: tallies, smoothing, intervals and the result."""
