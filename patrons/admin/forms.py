from typing import Any

from django import forms
from django.contrib.admin.utils import quote
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.utils.html import format_html, format_html_join

from common.forms import DayField, SecretField, errors_on
from journal.operations import atomic_operation
from libraries.directory import library_choices, sublibrary_choices
from patrons import services
from patrons.duplicates import likely_duplicates
from patrons.identifiers.clashes import Key, refuse_clashes
from patrons.identifiers.lookup import patron_with_id
from patrons.identifiers.making import hashed, with_verification_rules
from patrons.models import EVERY_LIBRARY, PATRON_ID, Address, Identifier, LocalRecord, Patron, PatronStatus
from patrons.models.base import rows_of_patron
from patrons.policy import patron_policy

ADDRESS_FIELDS = ("email", "phone", "line_1", "line_2", "postcode")


def patron_page(patron_id: str) -> str:
    return reverse("admin:patrons_patron_change", args=[quote(patron_id)])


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

    phone = forms.CharField(max_length=30, required=False)
    line_1 = forms.CharField(label="Street", max_length=200, required=False)
    line_2 = forms.CharField(label="Town", max_length=200, required=False)
    postcode = forms.CharField(max_length=9, required=False)
    is_someone_else = forms.BooleanField(label="Register anyway", required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Or the warning of a duplicate would drop the PIN unnoticed. No browser stores the page.
        self.fields["pin"].widget.render_value = True

    def clean(self) -> None:
        super().clean()
        name, email = self.cleaned_data.get("name", ""), self.cleaned_data.get("email", "")
        if alike := [one for one in likely_duplicates(name, email) if self.user.sees(one.user_library)]:
            self.fields["is_someone_else"].widget = forms.CheckboxInput()
            if not self.cleaned_data.get("is_someone_else"):
                raise ValidationError(
                    format_html(
                        "This may be a duplicate of {}. If it is someone else, tick “Register anyway”.",
                        format_html_join(
                            ", ", '<a href="{}">{}</a>', ((patron_page(one.pk), one) for one in alike)
                        ),
                    )
                )

    def validate_unique(self) -> None:
        """Creating the patron is the only full check, and the admin's operation undoes it if need be."""
        values = {
            name: value for name, value in self.cleaned_data.items() if value and name != "is_someone_else"
        }
        address = {name: values.pop(name) for name in ADDRESS_FIELDS if name in values}
        values["status"] = getattr(values.get("status"), "pk", "")
        if not self.errors:
            with errors_on(self), atomic_operation():
                self.created = services.create_patron(**values)
                if address:
                    services.add_address(self.created, **address)


class PatronForm(ChoosesCodes):
    version = forms.CharField(widget=forms.HiddenInput)
    sponsor = forms.CharField(
        label="Proxy for",
        max_length=255,
        required=False,
        help_text="Any ID of the sponsor, in whose name this patron borrows.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["version"] = version_of(self.instance)
        sponsor = self.instance.sponsor
        if sponsor and "sponsor" in self.fields and self.user.sees(sponsor.user_library):
            self.fields["sponsor"].help_text = format_html(
                'Borrows in the name of <a href="{}">{}</a>.', patron_page(sponsor.pk), sponsor.name
            )

    def clean_sponsor(self) -> Patron | None:
        key = self.cleaned_data["sponsor"]
        if key == self.instance.sponsor_id:
            return self.instance.sponsor
        found = patron_with_id(key, self.user) if key else None
        if key and not found:
            raise ValidationError("No patron has this ID.")
        return found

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


class MergeForm(forms.Form):
    other = forms.CharField(label="The patron who goes (any ID)", max_length=255)
