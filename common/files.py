import os
import tempfile
from pathlib import Path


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
