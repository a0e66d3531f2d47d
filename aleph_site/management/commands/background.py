import signal
import threading
from typing import Any

from aleph_site.server import start_background_work
from common.commands import Command as BaseCommand


class Command(BaseCommand):
    help = "The scheduler for production: starts scheduled jobs, hands out stalled work, and pushes gateway events."

    def handle(self, *args: object, **options: Any) -> None:
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *args: stop.set())
        threads = start_background_work(stop)
        self.summary("The background work is running.")
        stop.wait()
        for thread in threads:
            thread.join(timeout=5)
