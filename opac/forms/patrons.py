from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.forms import DayField, SecretField
from libraries.directory import directory, sublibrary_choices
from patrons.models import SecurityQuestion
from patrons.models.records import language_choices
from patrons.recovery import libraries_open_to_registration
from patrons.services import SHORTEST_PIN


def _text(label: Any, length: int, autocomplete: str, required: bool = False) -> forms.CharField:
    return forms.CharField(
        label=label,
        max_length=length,
        required=required,
        widget=forms.TextInput({"autocomplete": autocomplete}),
    )


def _email(required: bool) -> forms.EmailField:
    return forms.EmailField(
        label=_("E-mail"),
        max_length=200,
        required=required,
        widget=forms.EmailInput({"autocomplete": "email"}),
    )


def _questions() -> list[tuple[str, str]]:
    return [(question.code, question.label) for question in SecurityQuestion.objects.all()]


class LibraryForm(forms.Form):
    """Asks for the library only where there is a choice."""

    library = forms.ChoiceField(label=_("Library"), required=False)

    def offered_libraries(self) -> dict[str, Any]:
        return directory().administrative

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["library"]
        field.choices = [(code, library.name) for code, library in self.offered_libraries().items()]
        if len(field.choices) == 1:
            field.widget, field.initial = forms.HiddenInput(), field.choices[0][0]


class WhoForm(LibraryForm):
    identifier = _text(_("Card number or ID"), 255, "username", required=True)


class SignInForm(WhoForm):
    pin = SecretField(label=_("PIN"))


class QuestionFields(forms.Form):
    question = forms.ChoiceField(label=_("Security question"), choices=_questions)
    answer = _text(_("Your answer"), 200, "off", required=True)


class AnswerForm(QuestionFields, WhoForm):
    pass


class NewPinForm(forms.Form):
    pin = SecretField("new-password", label=_("New PIN"), min_length=SHORTEST_PIN)
    pin_again = SecretField("new-password", label=_("The same PIN again"))

    def clean(self) -> None:
        if self.cleaned_data.pop("pin_again", None) != self.cleaned_data.get("pin") and not self.errors:
            self.add_error("pin_again", _("The two PINs differ."))


class CurrentPinForm(forms.Form):
    current_pin = SecretField(label=_("Current PIN"))


class ChangePinForm(NewPinForm, CurrentPinForm):
    pass


class ChangeQuestionForm(QuestionFields, CurrentPinForm):
    pass


class AddressFields(forms.Form):
    email = _email(required=False)
    phone = _text(_("Telephone"), 30, "tel")
    line_1 = _text(_("Address"), 200, "address-line1")
    line_2 = _text(_("Address, second line"), 200, "address-line2")
    line_3 = _text(_("Town"), 200, "address-level2")
    postcode = _text(_("Postcode"), 9, "postal-code")


class DetailsForm(AddressFields):
    language = forms.ChoiceField(label=_("Language of letters"), choices=language_choices)
    keeps_history = forms.BooleanField(
        label=_("Keep my loan history"),
        required=False,
        help_text=_("Otherwise the library may remove your name from past loans after a while."),
    )
    pin = SecretField(
        label=_("Current PIN"), required=False, help_text=_("Only needed to change your e-mail address.")
    )


class RegistrationForm(QuestionFields, NewPinForm, AddressFields, LibraryForm):
    name = _text(_("Name (surname, forename)"), 200, "name", required=True)
    email = _email(required=True)
    field_order = ["library", "name"]

    def offered_libraries(self) -> dict[str, Any]:
        return libraries_open_to_registration()


class RequestForm(forms.Form):
    item = forms.ChoiceField(label=_("Copy"))
    pickup = forms.ChoiceField(label=_("Pick up at"), choices=sublibrary_choices)

    def __init__(self, *args: Any, copies: list[tuple[str, str]], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["item"].choices = copies  # type: ignore[attr-defined]


class PickupChoice(forms.Form):
    def offer_only(self, codes: list[str]) -> None:
        field: Any = self.fields["pickup"]
        field.choices = [one for one in field.choices if one[0] in codes or not codes]


class HoldForm(PickupChoice, RequestForm):
    wanted_until = DayField(label=_("Not needed after"), required=False)


class HoldChangeForm(PickupChoice):
    pickup = forms.ChoiceField(label=_("Pick up at"), choices=sublibrary_choices)
    suspended = forms.BooleanField(
        label=_("Pause this hold"), required=False, help_text=_("You keep your place in the queue.")
    )
    until = DayField(
        label=_("Paused until"),
        required=False,
        help_text=_("Leave this empty to pause until further notice."),
    )


class PhotocopyForm(RequestForm):
    pages = forms.CharField(
        label=_("Pages"), max_length=30, help_text=_("Such as 12-19. The library charges by the page.")
    )
    note = forms.CharField(label=_("Note"), max_length=200, required=False)
