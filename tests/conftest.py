import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests out of the user's cache and off the network, and the mirror valid in any working folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RSBENCH_DATA", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("RSBENCH_OFFLINE", "1")
        if Path(os.environ.get("RSBENCH_MIRROR") or "no mirror").is_dir():
            patch.setenv("RSBENCH_MIRROR", str(Path(os.environ["RSBENCH_MIRROR"]).resolve()))
        yield


@pytest.fixture(scope="session")
def real_file(private_cache):
    """Find a real data file by its path from the mirror folder, or skip."""

    def find(name):
        mirror = os.environ.get("RSBENCH_MIRROR")
        if not mirror or not (Path(mirror) / name).is_file():
            pytest.skip(f"needs real data: {name} in the folder that RSBENCH_MIRROR names")
        return Path(mirror) / name

    return find
