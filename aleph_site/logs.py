import json
import logging
import re
from datetime import UTC, datetime

# Nothing logs these on purpose, but a database's error can quote a row, and a library's a URL.
_SECRETS = re.compile(
    r"(?:argon2|keyed)\$[\w$=,+/]*[\w=+/]"
    r"|aleph_[\w-]{43}|whsec_[\w+/=]+"
    r"|(?<=://)[^/\s@]*:[^/\s@]+(?=@)"
    r"|(?<=[?&])(?:verification|user_password|xml_full_req|ticket|key)=[^&\s]*"
)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _SECRETS.sub("[secret]", record.getMessage()),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["error"] = _SECRETS.sub("[secret]", self.formatException(record.exc_info))
        return json.dumps(line, default=str)
