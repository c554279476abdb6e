import pytest


@pytest.fixture(autouse=True)
def _compiled(kernels):
    """Compiling is kept out of Hypothesis's examples."""
