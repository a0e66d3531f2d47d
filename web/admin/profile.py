import base64

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common.forms import posted
from journal.operations import operation
from libraries.models import Library, Profile
from web.admin.base import OneRowAdmin

_LARGEST_LOGO = 100 * 1024
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpeg", b"GIF8": "gif"}


class ProfileForm(forms.ModelForm):
    new_logo = forms.FileField(label="Logo", required=False, help_text="PNG, JPEG or GIF, up to 100 KB.")
    without_logo = forms.BooleanField(label="Remove the logo", required=False)

    class Meta:
        model = Profile
        fields = ["name", "colour", "address", "phone", "email", "notice", "notice_de"]
        widgets = {"colour": forms.ColorInput}

    def clean_new_logo(self) -> str:
        file: UploadedFile | None = self.cleaned_data["new_logo"]
        if not file:
            return ""
        if len(content := file.read(_LARGEST_LOGO + 1)) > _LARGEST_LOGO:
            raise ValidationError("This picture is larger than 100 KB.")
        if not (
            kind := next((kind for start, kind in _SIGNATURES.items() if content.startswith(start)), None)
        ):
            raise ValidationError("This is not a PNG, JPEG or GIF picture.")
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


@admin.register(Profile)
class ProfileAdmin(OneRowAdmin):
    def edit(self, request: HttpRequest) -> HttpResponse:
        stored = Profile.objects.first() or Profile(name=settings.SITE_NAME)
        former_name = stored.name

        @operation
        def save(new_logo: str, without_logo: bool, **others: str) -> HttpResponse:
            stored.logo = new_logo or ("" if without_logo else stored.logo)
            stored.save()
            # Letters are signed with the library's name.
            Library.objects.filter(pk=settings.DEFAULT_LIBRARY, name=former_name).update(name=stored.name)
            messages.success(request, "Saved. The OPAC, slips and letters show it from now on.")
            return redirect("admin:index")

        form = ProfileForm(posted(request), request.FILES or None, instance=stored)
        if not stored.logo:
            form.fields["without_logo"].widget = forms.HiddenInput()
        return self.form_page(
            request,
            "Name, look and contact",
            form,
            save,
            submit="Save",
            template="libraries/profile.html",
            stored=stored,
            has_history=not stored._state.adding,
        )
