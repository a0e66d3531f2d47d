import pytest

from tests.making import command


@pytest.fixture
def load(tmp_path):
    """Runs a command whose first argument after `words` is a file with this content."""

    def loading(words, content, *options, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return command(*words.split(), path, *options)

    return loading
