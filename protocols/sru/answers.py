"""SRU's answers. They are put together as text, since ten records as a tree of elements cost more than the search."""

from dataclasses import dataclass
from xml.etree.ElementTree import tostring
from xml.sax.saxutils import escape

from catalog.models import Base
from libraries.models.profile import profile
from protocols.sru.cql import CONTEXT_SETS, INDEXES
from protocols.sru.diagnostics import MESSAGES, Diagnostic
from protocols.xml import E, leaves

MARCXML = "info:srw/schema/1/marcxml-v1.1"
SRW = "http://www.loc.gov/zing/srw/"
USUAL_RECORDS, MOST_RECORDS = 10, 100
_EXPLAIN = "http://explain.z3950.org/dtd/2.0/"


def element(name: str, content: object) -> str:
    return f"<zs:{name}>{content}</zs:{name}>"


@dataclass
class Answer:
    version: str = "1.2"
    operation: str = "explain"
    packing: str = "xml"

    @property
    def is_second(self) -> bool:
        return self.version == "2.0"

    def whole(self, content: str) -> str:
        namespace = "http://docs.oasis-open.org/ns/search-ws/sruResponse" if self.is_second else SRW
        root = f"zs:{self.operation}Response"
        return f'<{root} xmlns:zs="{namespace}">{element("version", self.version)}{content}</{root}>'

    def record(self, schema: str, data: str, number: int = 0, position: int = 0) -> str:
        parts = [
            element("recordSchema", schema),
            element("recordXMLEscaping" if self.is_second else "recordPacking", self.packing),
            element("recordData", data if self.packing == "xml" else escape(data)),
            element("recordIdentifier", f"{number:09}") if number and self.version != "1.1" else "",
            element("recordPosition", position) if position else "",
        ]
        return element("record", "".join(parts))

    def diagnostics(self, fault: Diagnostic) -> str:
        namespace = (
            "http://docs.oasis-open.org/ns/search-ws/diagnostic" if self.is_second else f"{SRW}diagnostic/"
        )
        told = {
            "uri": f"info:srw/diagnostic/1/{fault.number}",
            "details": fault.details,
            "message": MESSAGES[fault.number],
        }
        return element("diagnostics", tostring(E("diagnostic", leaves(told), xmlns=namespace), "unicode"))

    def explanation(self, base: Base, scheme: str, host: str, port: object, database: str) -> str:
        indexes = [
            E(
                "index",
                E("title", f"{name} ({codes})"),
                E("map", E("name", name.split(".")[1], set=name.split(".")[0])),
            )
            for name, codes in INDEXES.items()
        ]
        explain = E(
            "explain",
            E(
                "serverInfo",
                leaves({"host": host, "port": port, "database": database}),
                protocol="SRU",
                version=self.version,
                transport=scheme,
            ),
            E("databaseInfo", E("title", f"{profile().name}: {base.name}", primary="true")),
            E(
                "indexInfo",
                [E("set", name=name, identifier=uri) for name, uri in CONTEXT_SETS.items()],
                indexes,
            ),
            E(
                "schemaInfo",
                E("schema", E("title", "MARCXML"), identifier=MARCXML, name="marcxml", retrieve="true"),
            ),
            E(
                "configInfo",
                E("default", USUAL_RECORDS, type="numberOfRecords"),
                E("setting", MOST_RECORDS, type="maximumRecords"),
            ),
            xmlns=_EXPLAIN,
        )
        return self.record(_EXPLAIN, tostring(explain, "unicode"))
