from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.template import TemplateSyntaxError

from circulation.letters.rendering import EXAMPLE_VALUES, render_text, unknown_values
from circulation.models import LetterTemplate
from common.forms import errors_on
from web.admin.base import OperationAdmin

_VALUES = (
    "Values: name, library, account_url; level and loans (title, barcode, due, level, lost, charged, reason); "
    "expires; hold (title, pickup, until, mark); total and charges (description, title, outstanding). "
    "Write them as {{ name }}, with {% if %} and {% for %}."
)


class LetterTemplateForm(forms.ModelForm):
    class Meta:
        model = LetterTemplate
        fields = ["subject", "body"]
        help_texts = {"body": _VALUES}
        widgets = {"body": forms.Textarea({"rows": 14})}

    def clean(self) -> None:
        self.preview = {}
        for name, source in list(self.cleaned_data.items()):
            try:
                self.preview[name] = render_text(source, EXAMPLE_VALUES)
                if unknown := unknown_values(source):
                    raise TemplateSyntaxError(f"a letter has no value “{unknown[0]}”.")
            except (TemplateSyntaxError, TypeError, ValueError) as error:
                self.add_error(name, ValidationError(f"This template cannot be used: {error}"))


@admin.register(LetterTemplate)
class LetterTemplateAdmin(OperationAdmin):
    list_display = ["__str__", "subject"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        letter = self.viewed_object(request, object_id)
        form = LetterTemplateForm(
            request.POST or {"subject": letter.subject, "body": letter.body}, instance=letter
        )
        if form.is_valid() and request.method == "POST" and "preview" not in request.POST:
            if not self.has_change_permission(request, letter):
                raise PermissionDenied
            with errors_on(form):
                form.save()
                return self.response_change(request, letter)
        return self.render_page(
            request,
            "circulation/letter_template.html",
            str(letter),
            form=form,
            submit="Save",
            original=letter,
        )
