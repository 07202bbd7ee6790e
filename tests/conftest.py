from pathlib import Path

import pytest

EXTERNAL = Path(__file__).parents[2] / "shared" / "external"


@pytest.fixture(scope="session")
def external():
    """Other people's benchmark files, which are read in place and never committed."""
    if not EXTERNAL.is_dir():
        pytest.skip("the Quantitative Verification Benchmark Set is not in ../shared/external")
    return EXTERNAL
