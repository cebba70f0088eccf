"""Results to take away: CSV, input files, Python lines and a report."""
