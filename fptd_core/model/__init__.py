"""What is simulated: scenarios and their parts, frozen and validated once."""
