"""The /sru endpoint: by GET, by form, or in a SOAP envelope. Every answer is HTTP 200, errors included."""

import re
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from catalog.ccl.tokens import CclError
from catalog.ccl.tree import normal_form
from catalog.index.store import IndexNotReady
from catalog.marc.marcxml import write_marcxml
from catalog.models import Base
from catalog.search import DEEPEST_RESULT, Search, find_base, public_marc
from common.xml import local_name, parse_xml
from protocols.marc import published
from protocols.sru.answers import MARCXML, MOST_RECORDS, USUAL_RECORDS, Answer, element
from protocols.sru.cql import read_cql
from protocols.sru.diagnostics import Diagnostic

_VERSIONS = ("1.1", "1.2", "2.0")
_SCHEMAS = (
    MARCXML,
    "marcxml",
    "marc21",
    "marc",
    "info:srw/schema/1/marcxml-1.1",
    "http://www.loc.gov/marc21/slim",
)
_KNOWN = {
    "operation", "version", "query", "queryType", "startRecord", "maximumRecords", "recordSchema", "recordPacking",
    "recordXMLEscaping", "resultSetTTL", "httpAccept", "extraRequestData",
}  # fmt: skip
_DECLINED = {"recordXPath": 72, "sortKeys": 80, "stylesheet": 110}
_SOAP = '<SOAP:Envelope xmlns:SOAP="http://schemas.xmlsoap.org/soap/envelope/"><SOAP:Body>{}</SOAP:Body></SOAP:Envelope>'

Parameters = dict[str, str]


def _from_envelope(body: bytes) -> Parameters:
    try:
        call = next(one for one in parse_xml(body.decode()).iter() if local_name(one).endswith("Request"))
    except (ValidationError, UnicodeError, StopIteration):
        raise Diagnostic(4, "The body is not an SRU request") from None
    return {local_name(one): one.text or "" for one in call} | {
        "operation": local_name(call).removesuffix("Request")
    }


def _settle(answer: Answer, given: Parameters) -> None:
    """Version 2.0 names neither itself nor its operation."""
    operation = given.get("operation") or ("searchRetrieve" if "query" in given else "explain")
    version = given.get("version") or ("1.2" if "operation" in given or not given else "2.0")
    answer.operation = operation if operation in ("searchRetrieve", "scan") else "explain"
    if version not in _VERSIONS:
        raise Diagnostic(5, _VERSIONS[-1])
    answer.version = version
    if operation not in ("searchRetrieve", "explain"):
        raise Diagnostic(4, operation)
    for name in given.keys() - _KNOWN:
        if given[name] and not name.startswith("x-"):
            raise Diagnostic(_DECLINED.get(name, 8), name)
    packing = given.get("recordXMLEscaping") or given.get("recordPacking") or "xml"
    if packing not in ("xml", "string", *("packed", "unpacked") * answer.is_second):
        raise Diagnostic(71, packing)
    answer.packing = "string" if packing == "string" else "xml"


def _number(given: Parameters, name: str, usual: int, least: int) -> int:
    text = given.get(name) or str(usual)
    if not re.fullmatch("[0-9]{1,18}", text) or int(text) < least:
        raise Diagnostic(6, name)
    return int(text)


def _search_retrieve(answer: Answer, given: Parameters, base: Base) -> str:
    if not given.get("query", "").strip():
        raise Diagnostic(7, "query")
    if given.get("queryType", "cql") != "cql":
        raise Diagnostic(6, "queryType")
    if (given.get("recordSchema") or MARCXML).lower() not in _SCHEMAS:
        raise Diagnostic(66, given["recordSchema"])
    offset = _number(given, "startRecord", 1, 1) - 1
    wanted = min(_number(given, "maximumRecords", USUAL_RECORDS, 0), MOST_RECORDS)
    tree, sort = read_cql(given["query"])
    try:
        search = Search(normal_form(tree), base.code)
        size = min(wanted, DEEPEST_RESULT - offset)
        numbers, hits = search.doc_numbers(offset, size, sort) if size > 0 else [], search.hits
    except CclError as error:
        raise Diagnostic(48, re.sub(r" \(at character \d+\)", "", error.messages[0])) from None
    except IndexNotReady as error:
        raise Diagnostic(2, error) from None
    found = public_marc(numbers)
    records = [
        answer.record(MARCXML, write_marcxml(published(number, found[number])), number, position)
        for position, number in enumerate(numbers, offset + 1)
        if number in found
    ]
    content = element("numberOfRecords", hits) + (element("records", "".join(records)) if records else "")
    if offset and offset >= min(hits, DEEPEST_RESULT):
        return content + answer.diagnostics(Diagnostic(61, offset + 1))
    following = offset + len(numbers) + 1
    return content + element("nextRecordPosition", following) * (following <= min(hits, DEEPEST_RESULT))


def _content(request: HttpRequest, answer: Answer, given: Parameters, code: str) -> str:
    _settle(answer, given)
    try:
        base = find_base(code)
    except ValidationError:
        raise Diagnostic(235, code) from None
    if answer.operation == "searchRetrieve":
        return _search_retrieve(answer, given, base)
    own = urlsplit(request.build_absolute_uri("/"))
    port = own.port or (443 if request.is_secure() else 80)
    return answer.explanation(base, own.scheme, own.hostname or "", port, request.path.strip("/"))


@csrf_exempt
@require_http_methods(["GET", "HEAD", "POST"])
def sru(request: HttpRequest, base: str = "") -> HttpResponse:
    answer, is_soap = Answer(), request.method == "POST" and "xml" in str(request.content_type)
    try:
        with translation.override("en"):
            sent = _from_envelope(request.body) if is_soap else (request.POST or request.GET).dict()
            content = _content(request, answer, sent, base)
    except Diagnostic as fault:
        content = element("numberOfRecords", 0) * (answer.operation == "searchRetrieve") + answer.diagnostics(
            fault
        )
    body = (_SOAP if is_soap else "{}").format(answer.whole(content))
    # Anyone may read the catalogue, so a script on another site may too.
    headers = {"Access-Control-Allow-Origin": "*"}
    return HttpResponse(
        f'<?xml version="1.0" encoding="UTF-8"?>\n{body}', "text/xml; charset=utf-8", headers=headers
    )
