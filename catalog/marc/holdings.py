"""A MARC 21 holdings record in words."""

from catalog.marc.record import Field, Marc

_CAPTIONS_OF = {"863": "853", "864": "854", "865": "855"}
_PREFIXES = {"864": "Supplements: ", "867": "Supplements: ", "865": "Indexes: ", "868": "Indexes: "}


def _link(field: Field) -> str:
    return dict(field[2]).get("8", "").partition(".")[0]


def _run(field: Field, captions: dict[str, str]) -> str:
    """Such as `v.1-10 (1990-1999)`. A caption in brackets is not meant to be shown."""

    def levels(codes: str) -> str:
        shown = ((captions.get(code, ""), text) for code, text in field[2] if code in codes)
        return ":".join(("" if caption.startswith("(") else caption) + text for caption, text in shown)

    numbers, dates = levels("abcdefgh"), levels("ijklm")
    return f"{numbers} ({dates})" if numbers and dates else numbers or dates


def summary_of(marc: Marc) -> list[str]:
    fields, lines = [field for field in marc.fields if len(field) == 3], []
    captions = {(field[0], _link(field)): dict(field[2]) for field in fields}
    for field in fields:
        if field[0] in _CAPTIONS_OF:
            held = _run(field, captions.get((_CAPTIONS_OF[field[0]], _link(field)), {}))
        elif field[0] in ("866", "867", "868"):
            held = " ".join(text for code, text in field[2] if code == "a")
        else:
            continue
        if told := "; ".join(filter(None, [held, *(text for code, text in field[2] if code == "z")])):
            lines.append(_PREFIXES.get(field[0], "") + told)
    return lines
