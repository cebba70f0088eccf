import time

import pytest


@pytest.fixture(scope="session")
def hosted():
    """Makes a test client of the dashboard, once its engine is ready."""
    from components.application.dashboard import create_app
    from components.hosting import Settings

    def client_with(**settings):
        client = create_app(Settings(**settings)).server.test_client()
        while client.get("/healthz").status_code == 503:
            time.sleep(0.05)
        return client

    return client_with


@pytest.fixture(scope="session")
def client(hosted):
    return hosted()
