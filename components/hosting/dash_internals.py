"""Everything that the server relies on in Dash beyond its public API.

- `dash._dash_renderer._set_react_version` selects React 19. Mantine draws a blank page on Dash's default,
  React 18. Dash's only other switch is an experimental environment variable, which it reads on import.
- Callbacks are posted to `/_dash-update-component`. Knowing that route lets a malformed callback be refused
  as the sender's fault, and not logged as the server's.
- The large script bundles are served under `/_dash-component-suites/`. They never change, so their compressed
  form can be cached.

`tests/components/hosting/test_internals.py` fails if an upgrade moves any of these.
"""

REACT_VERSION = "19.2.4"
CALLBACK_ROUTE = "/_dash-update-component"
BUNDLES_PREFIX = "/_dash-component-suites/"


def select_react_version() -> None:
    """Make every Dash application of this process serve the React that Mantine needs."""
    from dash._dash_renderer import _set_react_version

    _set_react_version(REACT_VERSION)
