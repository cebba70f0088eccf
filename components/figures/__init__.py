"""Plotly figures as plain dictionaries, each a pure function of results."""
