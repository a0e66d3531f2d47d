from django.conf import settings
from django.utils import translation

from journal.baselines import seal_new_columns
from journal.codes import sealed_logs
from journal.models import LogCode
from journal.tracking import insert_tracked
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
    install_triggers()
    seal_new_columns()
    present = set(LogCode.objects.values_list("log", "code"))
    insert_tracked(
        [
            LogCode(log=log.log_name(), code=code, texts=_texts(label))
            for log in sealed_logs()
            if log.SWITCHABLE
            for code, label in log.CODES.choices
            if (log.log_name(), code) not in present
        ]
    )
