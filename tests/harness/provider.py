"""An OpenID provider on loopback that signs whatever a test tells it to."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from joserfc import jwt
from joserfc.jwk import ECKey

KEY = ECKey.generate_key(parameters={"kid": "one"})


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.claims, self.key, self.error = f"http://127.0.0.1:{self.server_port}", {}, KEY, ""
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def answer(self, path):
        if path == "/jwks":
            return {"keys": [KEY.as_dict(private=False)]}
        if path == "/token":
            now = int(time.time())
            claims = {"iss": self.url, "aud": "library", "iat": now, "exp": now + 60, **self.claims}
            token = jwt.encode({"alg": "ES256", "kid": "one"}, claims, self.key)
            return (
                {"error": self.error}
                if self.error
                else {"access_token": "a", "token_type": "Bearer", "id_token": token}
            )
        places = {
            "authorization_endpoint": "/authorize",
            "token_endpoint": "/token",
            "jwks_uri": "/jwks",
            "issuer": "",
        }
        return {name: self.url + place for name, place in places.items()}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(200), self.send_header("Content-Type", "application/json"), self.end_headers()
        self.wfile.write(json.dumps(self.server.answer(self.path)).encode())

    do_POST = do_GET

    def log_message(self, *args):
        pass
