"""The one-process server: web threads, and a thread for each app's background work."""

import logging
import os
import signal
import threading
from collections.abc import Callable

from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from waitress import create_server

from aleph_site.wsgi import application
from common.discovery import app_modules

logger = logging.getLogger(__name__)

WEB_THREADS = 24
RESTART_PAUSE_SECONDS = 2


def _keep_running(work: Callable[[threading.Event], None], stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            work(stop)
        except Exception:
            logger.exception("Background work failed, and starts again")
            stop.wait(RESTART_PAUSE_SECONDS)
        else:
            return
        finally:
            connection.close()


def start_background_work(stop: threading.Event) -> list[threading.Thread]:
    threads = [
        threading.Thread(target=_keep_running, args=(loop, stop), name=loop.__name__, daemon=True)
        for module in app_modules("background")
        for loop in module.LOOPS
    ]
    for thread in threads:
        thread.start()
    return threads


class Server:
    def __init__(self, host: str, port: int) -> None:
        try:
            # Forwarded headers are left for our own middleware, which knows the trusted proxies.
            self._server = create_server(
                application,
                host=host,
                port=port,
                threads=WEB_THREADS,
                ident="aleph-site",
                clear_untrusted_proxy_headers=False,
            )
        except (OSError, ValueError) as error:
            raise CommandError(f"Cannot listen on {host}:{port}: {error}. Try another --port.") from error
        name = f"[{host}]" if ":" in host else host
        self.url = f"http://{name}:{getattr(self._server, 'effective_port', port)}"
        settings.ALLOWED_HOSTS.append(name)
        if "ALEPH_SITE_URL" not in os.environ:
            settings.SITE_URL = self.url

    def run(self) -> None:
        stop = threading.Event()
        threads = start_background_work(stop)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            self._server.run()
        finally:
            stop.set()
            for thread in threads:
                thread.join(timeout=5)
