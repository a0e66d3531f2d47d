import asyncio
import ssl
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from common.commands import Command as BaseCommand
from common.commands import port_number
from protocols.sip2.server import Sip2Server


class Command(BaseCommand):
    help = "Serve self-check machines."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=port_number, default=6001)
        parser.add_argument("--tls-cert", type=Path, help="a PEM certificate; with it, only TLS is spoken")
        parser.add_argument("--tls-key", type=Path, help="its private key, if that is a separate file")

    def handle(self, *args: object, host: str, port: int, **options: Any) -> None:
        tls = None
        if certificate := options["tls_cert"]:
            certificate.stat()
            tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            tls.load_cert_chain(certificate, options["tls_key"])
        asyncio.run(
            Sip2Server().serve(
                host, port, tls, lambda bound: self.summary(f"SIP2 is listening on {host}:{bound}.")
            )
        )
