"""A client for the routes of a page that a test has started on loopback."""

import http.client
import json
from typing import NamedTuple
from urllib.parse import urlsplit


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def data(self):
        return json.loads(self.body)


class Client:
    def __init__(self, url):
        self.connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)

    def get(self, route, headers=None):
        return self._request("GET", route, None, headers or {})

    def post(self, route, data, headers=None):
        body = json.dumps(data).encode() if isinstance(data, dict) else data
        return self._request("POST", route, body, {"Content-Type": "application/json"} | (headers or {}))

    def _request(self, method, route, body, headers):
        self.connection.request(method, route, body, headers)
        response = self.connection.getresponse()
        return Reply(response.status, response.headers, response.read())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()
