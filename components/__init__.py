"""The dashboard. Installed, this package is called `fptd_dashboard`."""
