"""From a price history to a scenario: reading the file, and fitting a jump-diffusion to it."""
