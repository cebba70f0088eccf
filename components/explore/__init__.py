"""The Explore page: a scenario on sliders, and what the engine makes of it."""
