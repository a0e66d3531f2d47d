import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Receiver:
    """A webhook on loopback. It answers with each of `statuses` in turn, and then with 204."""

    def __init__(self, processes, statuses=(), gate=None):
        self.requests, statuses, receiver = [], list(statuses), self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                receiver.requests.append(
                    {"path": self.path, "headers": dict(self.headers), "body": body, "at": time.time()}
                )
                if gate:
                    gate.wait(20)
                self.send_response(statuses.pop(0) if statuses else 204)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

            def log_message(self, *args):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        processes.callback(server.server_close)
        processes.callback(server.shutdown)
        self.url = f"http://127.0.0.1:{server.server_port}/hook"
