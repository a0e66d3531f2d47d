import pytest

from tests.making import command


@pytest.fixture
def load(tmp_path):
    def loading(content, *options, name="in.dat"):
        (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return command("import_marc", path, *options)

    return loading
