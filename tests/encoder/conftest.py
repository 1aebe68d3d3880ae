import pytest
from skimage import data

import metrics


@pytest.fixture(scope="session")
def photograph():
    """Colour, with sides that are no multiple of 8 or even of 2."""
    return data.chelsea()[20:223, 80:381].copy()


@pytest.fixture(scope="session")
def references(shared_data):
    return [metrics.as_picture(path) for path in sorted((shared_data / "live" / "ref").glob("*.png"))]
