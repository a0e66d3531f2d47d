from django.conf import settings
from django.utils import translation

from journal.codes import sealed_logs
from journal.models import LogCode
from journal.triggers import install_triggers

GROUP_PERMISSIONS = {
    "auditor": ["journal.view_systemlogentry", "journal.view_logcode"],
}


def _texts(label: object) -> dict[str, str]:
    texts = {}
    for language, _ in settings.LANGUAGES:
        with translation.override(language):
            texts[language] = str(label)
    return texts


def install() -> None:
    LogCode.objects.bulk_create(
        [
            LogCode(log=log.log_name(), code=code, texts=_texts(label))
            for log in sealed_logs()
            if log.SWITCHABLE
            for code, label in log.CODES.choices
        ],
        ignore_conflicts=True,
    )
    install_triggers()
