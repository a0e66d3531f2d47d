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
_MARK = {"en": "Look for the slip marked {{ hold.mark }}.\n", "de": "Ihr Abholzeichen ist {{ hold.mark }}.\n"}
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
        "“{{ hold.title }}” is waiting for you at {{ hold.pickup }} until {{ hold.until }}.\n" + _MARK["en"],
    ),
    ("hold_ready", "de"): (
        "Ihre Vormerkung liegt bereit",
        "„{{ hold.title }}“ liegt bis zum {{ hold.until }} für Sie bereit. Abholort: {{ hold.pickup }}.\n"
        + _MARK["de"],
    ),
    ("hold_delayed", "en"): (
        "Not ready after all",
        "We are sorry: “{{ hold.title }}” cannot be picked up after all. You keep your place in the queue, "
        "and we will write when a copy is ready.\n",
    ),
    ("hold_delayed", "de"): (
        "Ihre Vormerkung liegt doch nicht bereit",
        "leider kann „{{ hold.title }}“ doch nicht abgeholt werden. Sie behalten Ihren Platz in der Warteliste, "
        "und wir schreiben Ihnen, sobald ein Exemplar bereitliegt.\n",
    ),
    ("hold_expired", "en"): (
        "Your hold has expired",
        "Your hold on “{{ hold.title }}” has expired. If you still need it, please place a new one.\n",
    ),
    ("hold_expired", "de"): (
        "Ihre Vormerkung ist abgelaufen",
        "Ihre Vormerkung für „{{ hold.title }}“ ist abgelaufen. Bei Bedarf merken Sie den Titel bitte erneut vor.\n",
    ),
    ("hold_cancelled", "en"): (
        "Your hold is cancelled",
        "The library has cancelled your hold on “{{ hold.title }}”. Please ask us if you would like to know why.\n",
    ),
    ("hold_cancelled", "de"): (
        "Ihre Vormerkung wurde storniert",
        "die Bibliothek hat Ihre Vormerkung für „{{ hold.title }}“ storniert. Den Grund nennen wir Ihnen gern.\n",
    ),
    ("renewed", "en"): (
        "We have renewed your loans",
        f"We have renewed the following for you.\n\n{_LOANS['en']}",
    ),
    ("renewed", "de"): (
        "Wir haben Ihre Ausleihen verlängert",
        f"wir haben Folgendes für Sie verlängert.\n\n{_LOANS['de']}",
    ),
    ("not_renewed", "en"): (
        "We could not renew your loans",
        "The following could not be renewed. Please return it in time.\n\n"
        "{% for loan in loans %}- {{ loan.title }} ({{ loan.barcode }}), due {{ loan.due }}. "
        "{{ loan.reason }}\n{% endfor %}",
    ),
    ("not_renewed", "de"): (
        "Wir konnten Ihre Ausleihen nicht verlängern",
        "Folgendes konnte nicht verlängert werden. Bitte geben Sie es rechtzeitig zurück.\n\n"
        "{% for loan in loans %}- {{ loan.title }} ({{ loan.barcode }}), fällig am {{ loan.due }}. "
        "{{ loan.reason }}\n{% endfor %}",
    ),
    ("card_expires", "en"): (
        "Your library card expires soon",
        "Your card is valid until {{ expires }}. To go on borrowing, please ask us to extend it.\n",
    ),
    ("card_expires", "de"): (
        "Ihr Bibliotheksausweis läuft bald ab",
        "Ihr Ausweis gilt bis zum {{ expires }}. Bitte lassen Sie ihn verlängern, um weiter auszuleihen.\n",
    ),
    ("debt", "en"): ("Charges on your account", "You owe the library {{ total }}.\n\n" + _CHARGES),
    ("debt", "de"): (
        "Offene Gebühren",
        "auf Ihrem Konto sind Gebühren von {{ total }} offen.\n\n" + _CHARGES,
    ),
}

SHIPPED = {key: (subject, _FRAME[key[1]] % text) for key, (subject, text) in _LETTERS.items()}

# As version 1 shipped them. The upgrade replaces one that nobody has edited.
OUTDATED = {
    ("hold_ready", language): SHIPPED["hold_ready", language][1].replace(mark, "")
    for language, mark in _MARK.items()
}
