"""The letters that a new site starts with, by kind and language."""

_LOANS = {
    "en": "{% for loan in loans %}- {{ loan.title }} ({{ loan.barcode }}), due {{ loan.due }}"
    "{% if loan.lost %}. This now counts as lost, and {{ loan.charged }} has been charged.{% endif %}\n{% endfor %}",
    "de": "{% for loan in loans %}- {{ loan.title }} ({{ loan.barcode }}), fällig am {{ loan.due }}"
    "{% if loan.lost %}. Das Medium gilt nun als verloren; "
    "berechnet wurden {{ loan.charged }}.{% endif %}\n{% endfor %}",
}
_CHARGES = (
    "{% for charge in charges %}- {{ charge.description }}{% if charge.title %}, {{ charge.title }}{% endif %}: "
    "{{ charge.outstanding }}\n{% endfor %}"
)
_FRAME = {
    "en": "Dear {{ name }},\n\n%s\nYour account: {{ account_url }}\n\n{{ library }}",
    "de": "Guten Tag {{ name }},\n\n%s\nIhr Konto: {{ account_url }}\n\n{{ library }}",
}
_LETTERS = {
    ("courtesy", "en"): (
        "Due soon",
        f"The following will soon be due. Please return or renew in time.\n\n{_LOANS['en']}",
    ),
    ("courtesy", "de"): (
        "Die Leihfrist endet bald",
        f"die Leihfrist endet bald. Bitte geben Sie rechtzeitig zurück oder verlängern Sie.\n\n{_LOANS['de']}",
    ),
    ("overdue", "en"): (
        "Overdue: reminder {{ level }}",
        f"The following is overdue. Please return it as soon as you can.\n\n{_LOANS['en']}",
    ),
    ("overdue", "de"): (
        "Leihfrist überschritten: {{ level }}. Mahnung",
        f"die Leihfrist ist überschritten. Bitte geben Sie Folgendes umgehend zurück.\n\n{_LOANS['de']}",
    ),
    ("recall", "en"): (
        "Recall",
        f"The library needs the following back. Please note the due date.\n\n{_LOANS['en']}",
    ),
    ("recall", "de"): (
        "Rückruf",
        f"die Bibliothek benötigt Folgendes zurück. Bitte beachten Sie das Rückgabedatum.\n\n{_LOANS['de']}",
    ),
    ("hold_ready", "en"): (
        "Ready to pick up",
        "“{{ hold.title }}” is waiting for you at {{ hold.pickup }} until {{ hold.until }}.\n",
    ),
    ("hold_ready", "de"): (
        "Ihre Vormerkung liegt bereit",
        "„{{ hold.title }}“ liegt bis zum {{ hold.until }} für Sie bereit. Abholort: {{ hold.pickup }}.\n",
    ),
    ("debt", "en"): ("Charges on your account", "You owe the library {{ total }}.\n\n" + _CHARGES),
    ("debt", "de"): (
        "Offene Gebühren",
        "auf Ihrem Konto sind Gebühren von {{ total }} offen.\n\n" + _CHARGES,
    ),
}

SHIPPED = {key: (subject, _FRAME[key[1]] % text) for key, (subject, text) in _LETTERS.items()}
