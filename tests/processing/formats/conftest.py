import pytest

from processing import read


@pytest.fixture
def load(tmp_path):
    def load(lines, encoding="utf-8", end="\n", **options):
        (tmp_path / "f.csv").write_bytes((end.join(lines) + end).encode(encoding))
        return read(tmp_path / "f.csv", **options)

    return load
