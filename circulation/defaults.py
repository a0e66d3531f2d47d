from circulation.letters.defaults import OUTDATED, SHIPPED
from circulation.models import LetterTemplate, Loan, LoanRule
from circulation.reports.totals import begin_totals
from circulation.services.losses import close_if_settled
from journal.operations import atomic_operation

_TRANSACTIONS = ("loan", "hold", "charge", "photocopyrequest")

GROUP_PERMISSIONS = {
    "desk": [
        *(f"circulation.{verb}_{model}" for verb in ("view", "add", "change") for model in _TRANSACTIONS),
        "circulation.view_transit",
        "circulation.view_total",
        "circulation.view_circulationlogentry",
        "circulation.view_loanrule",
        "circulation.view_pickuprule",
    ],
    "supervisor": [
        "circulation.override_block",
        "circulation.view_staff_report",
        "circulation.waive_charge",
        "circulation.transfer_charge",
        "circulation.delete_loan",
        "circulation.delete_photocopyrequest",
        "circulation.view_lettertemplate",
        "circulation.change_lettertemplate",
        *(
            f"circulation.{verb}_{model}"
            for verb in ("add", "change", "delete")
            for model in ("loanrule", "pickuprule")
        ),
    ],
    "auditor": [
        f"circulation.view_{model}"
        for model in (
            *_TRANSACTIONS,
            "circulationlogentry",
            "loanrule",
            "pickuprule",
            "total",
            "staff_report",
        )
    ],
}


def install() -> None:
    begin_totals()
    if not LoanRule.objects.exists():
        LoanRule.objects.create(name="Standard")
    LetterTemplate.objects.bulk_create(
        [
            LetterTemplate(kind=kind, language=language, subject=subject, body=body)
            for (kind, language), (subject, body) in SHIPPED.items()
        ],
        ignore_conflicts=True,
    )
    for (kind, language), body in OUTDATED.items():
        LetterTemplate.objects.filter(kind=kind, language=language, body=body).update(
            body=SHIPPED[kind, language][1]
        )
    # Version 1 left a loss open for good.
    for number in Loan.objects.open().filter(status=Loan.Status.LOST).values_list("pk", flat=True):
        with atomic_operation():
            close_if_settled(number)
