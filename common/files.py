import os
import tempfile
from pathlib import Path
from typing import IO


def replace_text(path: Path, text: str) -> None:
    """Readers see the old file or the new one, never a part, even after a power cut."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(
        "w", encoding="utf-8", newline="", dir=path.parent, delete=False
    ) as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
    os.replace(draft.name, path)


def private_file(path: Path, *, new: bool = False) -> IO[str]:
    """For writing UTF-8 that only its owner may read."""
    flags = os.O_WRONLY | os.O_CREAT | (os.O_EXCL if new else os.O_TRUNC)
    return os.fdopen(os.open(path, flags, 0o600), "w", encoding="utf-8", newline="")
