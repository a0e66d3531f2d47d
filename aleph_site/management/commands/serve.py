from argparse import ArgumentParser
from typing import Any

from aleph_site.server import Server
from common.commands import Command as BaseCommand
from common.commands import port_number


class Command(BaseCommand):
    help = "Serve the OPAC, the admin and the API, and do the background work beside them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=port_number, default=8000)

    def handle(self, *args: object, **options: Any) -> None:
        server = Server(options["host"], options["port"])
        self.summary(f"Serving on {server.url}/ (Ctrl-C stops it)")
        server.run()
