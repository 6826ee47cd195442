import shutil

import pytest
from reviews import STRIDING, tracked


@pytest.fixture(scope="session")
def striding(tmp_path_factory):
    return tracked(tmp_path_factory.mktemp("striding"), STRIDING)


@pytest.fixture
def result(striding, tmp_path):
    """A copy for one test, with its video beside it."""
    return shutil.copytree(striding, tmp_path / "copy") / "result"
