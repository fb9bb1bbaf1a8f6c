import pytest

from evoforecast_adapters.files.options import ReadOptions
from evoforecast_adapters.files.reader import read_file


@pytest.fixture
def reading(tmp_path):
    """Read text or bytes as a file."""

    def read_content(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, ReadOptions(**options))

    return read_content
