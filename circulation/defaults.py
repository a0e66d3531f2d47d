from circulation.letters.defaults import SHIPPED
from circulation.models import LetterTemplate, LoanRule

_TRANSACTIONS = ("loan", "hold", "charge", "photocopyrequest")

GROUP_PERMISSIONS = {
    "desk": [
        *(f"circulation.{verb}_{model}" for verb in ("view", "add", "change") for model in _TRANSACTIONS),
        "circulation.view_transit",
        "circulation.view_circulationlogentry",
        "circulation.view_loanrule",
    ],
    "supervisor": [
        "circulation.override_block",
        "circulation.waive_charge",
        "circulation.transfer_charge",
        "circulation.delete_loan",
        "circulation.delete_photocopyrequest",
        "circulation.view_lettertemplate",
        "circulation.change_lettertemplate",
        *(f"circulation.{verb}_loanrule" for verb in ("add", "change", "delete")),
    ],
    "auditor": [f"circulation.view_{model}" for model in (*_TRANSACTIONS, "circulationlogentry", "loanrule")],
}


def install() -> None:
    if not LoanRule.objects.exists():
        LoanRule.objects.create(name="Standard")
    LetterTemplate.objects.bulk_create(
        [
            LetterTemplate(kind=kind, language=language, subject=subject, body=body)
            for (kind, language), (subject, body) in SHIPPED.items()
        ],
        ignore_conflicts=True,
    )
