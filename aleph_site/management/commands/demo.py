from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError, call_command

from aleph_site.contents import holds_a_library
from aleph_site.demo import setting
from aleph_site.demo.activity import DAYS, build_demo, is_demo
from aleph_site.server import Server
from catalog.index.store import catch_up
from common.commands import Command as BaseCommand
from common.commands import port_number
from libraries.models import Scope
from libraries.tokens import issue_token
from patrons.models import Patron


class Command(BaseCommand):
    help = "Build a demo library, unless it is there already, and serve it."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=port_number, default=8000)
        parser.add_argument("--no-serve", action="store_true")

    def handle(self, *args: object, port: int, no_serve: bool, **options: Any) -> None:
        if holds_a_library() and not is_demo():
            raise CommandError(
                "This database holds a real library. Point ALEPH_DATA_DIR at a new folder, and unset DATABASE_URL."
            )
        call_command("init", verbosity=0)
        server = None if no_serve else Server("127.0.0.1", port)
        if not is_demo():
            with self.progress("Living through 90 days", total=DAYS) as advance:
                build_demo(advance)
        catch_up()
        url, reader = (
            server.url if server else f"http://127.0.0.1:{port}",
            Patron.objects.order_by("created_at").first(),
        )
        self.stdout.write(
            f"OPAC       {url}/\n"
            f"  patron   {reader.barcode if reader else 'none left'}, PIN {setting.PIN}\n"
            f"  try      pride and prejudise, or nowhereton\n"
            f"SRU        {url}/sru?query=tolkien\n"
            f"Staff      {url}/admin/\n"
            f"  login    admin, password {setting.PASSWORD} (also desk, supervisor and auditor)\n"
            f"API        {url}/api/v1/docs/\n"
            f"  token    {issue_token('demo', Scope.STAFF)}"
        )
        self.stdout.flush()
        if server:
            self.summary("Serving. Ctrl-C stops it.")
            server.run()
