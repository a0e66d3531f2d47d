from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.crypto import salted_hmac

from common.forms import DayField, SecretField, errors_on
from libraries.directory import library_choices, sublibrary_choices
from patrons import services
from patrons.identifiers.clashes import Key, refuse_clashes
from patrons.identifiers.making import hashed, with_verification_rules
from patrons.models import EVERY_LIBRARY, PATRON_ID, Address, Identifier, LocalRecord, Patron, PatronStatus
from patrons.models.base import rows_of_patron
from patrons.policy import patron_policy


def version_of(patron: Patron, lock: bool = False) -> str:
    """Changes whenever anything on the patron's page does."""
    models = (Patron, Address, LocalRecord, Identifier)
    rows = [rows_of_patron(model, patron.pk, lock) for model in models]
    return salted_hmac("patron version", repr(rows), algorithm="sha256").hexdigest()


class ChoosesCodes(forms.ModelForm):
    """Turns fields that hold a code into lists, keeping a stored code that is no longer on offer."""

    user: Any = None

    def offer(self, name: str, choices: list[tuple[str, str]], empty: str | None) -> None:
        if field := self.fields.get(name):
            stored = getattr(self.instance, name)
            kept = [(stored, stored)] if stored and stored not in dict(choices) else []
            options = [*([("", empty)] if empty else []), *choices, *kept]
            self.fields[name] = forms.ChoiceField(choices=options, label=field.label, required=field.required)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "block_1_code" in self.fields:
            reasons = [(code, str(reason)) for code, reason in patron_policy().block_reasons.items()]
            for slot in (1, 2, 3):
                self.offer(f"block_{slot}_code", reasons, "None")
        if "user_library" in self.fields:
            own = [choice for choice in library_choices() if self.user.sees(choice[0])]
            self.offer("user_library", own, "Nobody: shared by every library")
            self.offer("home_library", sublibrary_choices(), "None")


class NewPatronForm(ChoosesCodes):
    barcode = forms.CharField(max_length=255, required=False, help_text="Scan the card. Empty generates one.")
    pin = SecretField("new-password", label="PIN", required=False)
    email = forms.EmailField(label="E-mail", max_length=200, required=False)
    status = forms.ModelChoiceField(PatronStatus.objects.all(), empty_label=None, required=False)
    expires_on = DayField(required=False, help_text="Empty takes the usual time for the status.")

    def values(self) -> dict[str, Any]:
        values = {name: value for name, value in self.cleaned_data.items() if value}
        return {**values, "status": getattr(values.get("status"), "pk", "")}

    def validate_unique(self) -> None:
        """Creating the patron is the only full check, and the admin's operation undoes it if need be."""
        if not self.errors:
            with errors_on(self):
                self.created = services.create_patron(**self.values())


class PatronForm(ChoosesCodes):
    version = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["version"] = version_of(self.instance)
        if "sponsor" in self.fields:
            self.fields["sponsor"].queryset = self.user.limit_to_own(Patron.objects.all())  # type: ignore[attr-defined]

    def clean(self) -> None:
        if self.cleaned_data.get("version") != version_of(self.instance, lock=True):
            raise ValidationError(
                "Someone else changed this patron after you opened the page, so nothing was saved. "
                "Their change is in the history below. Note yours, and open the patron again."
            )


class LocalRecordForm(ChoosesCodes):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.offer(
            "sublibrary", [*library_choices(), *sublibrary_choices(), (EVERY_LIBRARY, "Every library")], None
        )


class IdentifierForm(forms.ModelForm):
    new_verification = SecretField("new-password", label="New PIN", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk and self.instance.key_type_id == PATRON_ID:
            for name in {"key_type", "key_data"} & set(self.fields):
                self.fields[name].disabled = True

    def validate_unique(self) -> None:
        """Runs once the instance holds the form's values."""
        one = self.instance
        if self.errors or not self.has_changed():
            return
        with errors_on(self):
            if verification := self.cleaned_data["new_verification"]:
                services.check_pin(verification)
                one.verification = hashed(one.key_type_id, verification)
            if not one.pk:
                with_verification_rules([one])
            refuse_clashes(
                [Key(one.pk, one.patron_id, one.key_type_id, one.key_data, one.patron.user_library)]
            )


class CardForm(forms.Form):
    barcode = forms.CharField(
        label="New barcode",
        max_length=255,
        required=False,
        widget=forms.TextInput({"autofocus": True}),
        help_text="Scan the new card. Empty generates a number.",
    )


class PinForm(forms.Form):
    pin = SecretField(
        "new-password", label="New PIN", required=False, help_text="Empty generates one, shown once."
    )


class DayForm(forms.Form):
    day = DayField(label="At the end of")
