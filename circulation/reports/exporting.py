from decimal import Decimal

from django.forms.utils import pretty_name
from django.http import HttpResponseBase

from circulation.reports.base import Report
from common.spreadsheets import csv_response, xlsx_response
from journal.services import note_export

FORMATS = {"csv": csv_response, "xlsx": xlsx_response}


def exported(report: Report, kind: str) -> HttpResponseBase:
    note_export(f"the report “{report.title}” as {kind.upper()}")
    header = [report.heading, *(pretty_name(one.name) for one in report.columns)]
    rows = (
        [
            row.label,
            *(Decimal(shown[one.name]) if one.is_money else shown[one.name] for one in report.columns),
        ]
        for row in report.exported_rows()
        for shown in [report.shown(row)]
    )
    return FORMATS[kind](f"{report.name}.{kind}", header, rows)
