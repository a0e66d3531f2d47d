"""CSV and XLSX that open properly in Excel, and in which text stays text."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain
from tempfile import TemporaryFile

from django.http import FileResponse, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FORMULA = re.compile(r"[\t\r]|\s*[=+@-]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
# As Excel, LibreOffice and Google Sheets write them in the commoner languages, and a column that is too narrow.
_ERROR_VALUE = re.compile(
    r"#(?:N/A .+|N/?[ADBV]|I/T|Н/Д|ＮＡ|HIÁNYZIK|SAKNAS!?|YOK|NENÍ_K_DISPOZICI|GETTING_DATA|#{3,}|[¡¿]?(?:"
    r"REF|VALUE|NAME|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR|UNCALCULATED|DIV/0|DEEL/0|"
    r"BEZUG|WERT|ZAHL|ÜBERLAUF|VALEUR|NOM|NOMBRE|NUL|VALOR|NULO|NÚM|NOME|VALORE|RIF|WAARDE|VERW|NAAM|GETAL|"
    r"PUUTTUU|ARVO|VIITTAUS|NIMI|HODNOTA|ODKAZ|NÁZEV|ARG|ADR|NAZWA|N/D|VÄRDEFEL|ЗНАЧ|ССЫЛКА|ИМЯ|ДЕЛ/0|"
    r"ЧИСЛО|ПУСТО|NAVN|NAMN|VERDI|VÆRDI|REFERENCE|REFERENS|OGILTIGT|SKÄRNING|DIVISION/0|JAKO/0|LUKU|TYHJÄ|LEEG|"
    r"ÉRTÉK|HIV|NÉV|SZÁM|ZÉRÓOSZTÓ|DEĞER|BAŞV|AD|SAYI|SAYI/0|BOŞ|DZIEL/0|LICZBA|ZERO|ČÍSLO|DĚLENÍ_NULOU)[!?])"
    r"|(?:Err|Fehler):[57][0-9]{2}"
)


def is_error_value(text: str) -> bool:
    return ("#" in text or ":" in text) and bool(_ERROR_VALUE.fullmatch(text.strip()))


class _Echo:
    def write(self, line: str) -> str:
        return line


def cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(sep=" ", timespec="seconds")
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def csv_lines(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    yield "\ufeff"  # Without the byte-order mark Excel assumes a legacy code page.
    writer = csv.writer(_Echo())
    for row in chain([header], rows):
        yield writer.writerow(map(cell, row))


def csv_response(name: str, header: Sequence[str], rows: Iterable[Iterable[object]]) -> StreamingHttpResponse:
    return StreamingHttpResponse(
        csv_lines(header, rows),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, name) or ""},
    )


def xlsx_response(name: str, header: Sequence[str], rows: Iterable[Iterable[object]]) -> FileResponse:
    from openpyxl import Workbook  # Slow to import, and seldom needed.
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def typed(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"  # Or a leading = would make a formula of it.
        return text

    book, file = Workbook(write_only=True), TemporaryFile()  # noqa: SIM115
    sheet = book.create_sheet()
    sheet.column_dimensions["A"].width = 40
    for row in chain([header], rows):
        sheet.append([typed(value) for value in row])
    book.save(file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=name, content_type=XLSX)
