from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from common.forms import posted
from common.paging import keyset_page
from common.refusals import Refused
from common.spreadsheets import csv_response
from interop import bursar
from interop.jobs import cipher
from interop.models import Upload
from jobs.models import JobRun
from jobs.runs import start_run, stop_run
from journal.actors import current_actor
from journal.operations import atomic_operation, operation
from journal.services import note_export
from web.admin.base import ReadOnlyAdmin
from web.requests import staff_of

LARGEST_UPLOAD = 20 * 1024**2
_PERMISSIONS = {
    "patrons": "patrons.delete_patron",
    "records": "catalog.add_record",
    "items": "catalog.add_item",
    "offline": "circulation.override_block",
    "charges": "circulation.transfer_charge",
    "payments": "circulation.transfer_charge",
}


class UploadForm(forms.Form):
    kind = forms.ChoiceField(choices=Upload.Kind, label="What it holds")
    file = forms.FileField(max_length=200, help_text="Up to 20 MB. Larger files go through the command line.")
    encoding = forms.CharField(
        max_length=30, required=False, help_text="Only for text that is not Unicode, such as cp1250."
    )
    date_order = forms.ChoiceField(
        choices=[("", "Ask if a date is ambiguous"), ("dmy", "Day first"), ("mdy", "Month first")],
        required=False,
    )
    same_numbers = forms.BooleanField(
        required=False,
        help_text="Only for copies: their numbers are the records' own, even if many of those records are not here.",
    )

    def clean_file(self) -> Any:
        if self.cleaned_data["file"].size > LARGEST_UPLOAD:
            raise forms.ValidationError("This file is larger than 20 MB. Load it from the command line.")
        return self.cleaned_data["file"]


@operation
def _start(request: HttpRequest, upload: Upload, dry_run: bool) -> HttpResponse:
    if not request.user.has_perms(["interop.add_upload", _PERMISSIONS[upload.kind]]):
        raise PermissionDenied
    upload.run = start_run("load-file", staff_of(request), subject=upload.pk, dry_run=dry_run)
    upload.save(update_fields=["run"])
    return redirect("admin:interop_upload_change", upload.pk)


@admin.register(Upload)
class UploadAdmin(ReadOnlyAdmin):
    list_display = ["name", "kind", "uploaded_at", "uploaded_by", "state"]
    list_select_related = ["run"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Upload]:
        return staff_of(request).limit_to_own(
            super().get_queryset(request).defer("content", "rejects"), "library"
        )

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("interop.add_upload")

    def state(self, upload: Upload) -> str:
        run = upload.run
        if not run or not run.is_finished:
            return "Working" if run else ""
        if run.status == JobRun.Status.STOPPED:
            return "Cancelled" if run.dry_run else "Stopped"
        return "Checked, not loaded" if run.dry_run else "Loaded"

    def get_urls(self) -> list[Any]:
        return [
            self.page_url(
                "<int:pk>/rejects/", self.rejects_view, "interop_upload_rejects", "interop.add_upload"
            ),
            self.page_url("bursar/", self.bursar_view, "bursar", "circulation.transfer_charge"),
            *super().get_urls(),
        ]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied

        @operation
        def check(file: Any, **options: Any) -> HttpResponse:
            actor = current_actor()
            upload = Upload(name=file.name, library=actor.active_library, uploaded_by=actor.name, **options)
            upload.content = cipher().encrypt(file.read())
            upload.save()
            return _start(request, upload, dry_run=True)

        form = UploadForm(posted(request), request.FILES or None, initial=request.GET.dict())
        explanation = (
            "The file is checked first, and nothing changes until you confirm. A spreadsheet of copies has the columns "
            "doc_number (the record's), barcode and sublibrary, and perhaps item_status and call_number."
        )
        return self.form_page(
            request, "Load a file", form, check, explanation=explanation, submit="Check the file"
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        upload = self.viewed_object(request, object_id)
        stored = Upload.objects.filter(pk=upload.pk)
        confirmable = stored.filter(content__isnull=False, run__dry_run=True, run__status=JobRun.Status.DONE)
        if request.method == "POST" and "cancel" in request.POST:
            if not self.has_add_permission(request):
                raise PermissionDenied
            with suppress(Refused):  # It has just ended by itself.
                if upload.run:
                    stop_run(upload.run)
            return redirect("admin:interop_upload_change", upload.pk)
        if request.method == "POST":
            with atomic_operation():
                if confirmable.select_for_update(of=["self"]).only("pk").first():
                    return _start(request, upload, dry_run=False)
        lines = upload.run.lines.all() if upload.run else None
        response = self.render_page(
            request,
            "interop/upload.html",
            upload.name,
            upload=upload,
            run=upload.run,
            page=lines is not None and keyset_page([lines], ["pk"], None, 200),
            may_confirm=confirmable.filter(run__lines__outcome="done").exists(),
            has_rejects=stored.filter(rejects__isnull=False).exists(),
        )
        if upload.run and not upload.run.is_finished:
            response["Refresh"] = "1"
        return response

    def rejects_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not (upload := self.viewed_object(request, pk)).rejects:
            raise Http404
        note_export(f"the rejected rows of file load {upload.pk}")
        headers = {"Content-Disposition": f'attachment; filename="rejected{upload.rejects_suffix}"'}
        return HttpResponse(
            cipher().decrypt(bytes(upload.rejects)), content_type="text/plain; charset=utf-8", headers=headers
        )

    def bursar_view(self, request: HttpRequest) -> Any:
        owed = bursar.owed_charges(staff_of(request))
        if request.method == "POST":
            charges = (
                owed.exclude(exported_at=None)
                if "again" in request.POST
                else bursar.export_new_charges(staff_of(request))
            )
            note_export("charges for the bursar")
            return csv_response("charges.csv", bursar.EXPORT_HEADER, bursar.export_rows(charges))
        return self.render_page(
            request, "interop/bursar.html", "Bursar files", waiting=owed.filter(exported_at=None).count()
        )
