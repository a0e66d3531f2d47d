from journal.models import LogCode, SystemEvent, SystemLogEntry
from journal.operations import operation, record


@operation
def note_system_event(event: SystemEvent, sentence: str) -> None:
    record(SystemLogEntry(event=event, data=sentence))


@operation
def change_code(code: LogCode, *, enabled: bool, texts: dict[str, str]) -> None:
    stored = LogCode.objects.select_for_update().get(pk=code.pk)
    changes = [f"switched {'on' if enabled else 'off'}"] if enabled != stored.enabled else []
    changes += [
        f"{language} text changed from “{stored.texts.get(language, '')}” to “{text}”"
        for language, text in texts.items()
        if text != stored.texts.get(language, "")
    ]
    if changes:
        stored.enabled, stored.texts = enabled, {**stored.texts, **texts}
        stored.save()
        note_system_event(
            SystemEvent.CODE_CHANGED, f"{stored.log.upper()} {stored.code}: {'; '.join(changes)}."
        )
