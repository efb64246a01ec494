"""Serving the page to this machine alone, whatever the user's own Streamlit settings say."""

import os
import secrets
import socket
import threading
import webbrowser
from pathlib import Path
from typing import Any

import streamlit as st
import uvicorn
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit import config

from earthpress.app.limits import UPLOAD_MEGABYTES
from earthpress.app.workspace import COOKIE
from earthpress.errors import InputError

ADDRESS, USUAL_PORT = "127.0.0.1", 8501
_OWN_NAMES = (ADDRESS, "localhost")
_SETTINGS: dict[str, Any] = {
    "browser.gatherUsageStats": False,
    "client.allowedOrigins": [],
    "client.disableDataExport": True,  # the page's own downloads keep every digit and defuse formulas
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "global.developmentMode": False,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "server.address": ADDRESS,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": UPLOAD_MEGABYTES,
    "theme.base": "light",
    "theme.primaryColor": "#0072B2",
}


def serve(port: int | None, open_browser: bool) -> None:
    """Serve until interrupted. Without ``port``, take the usual one or else any that is free."""
    with _listener(port) as listener:
        port = listener.getsockname()[1]
        # A user's config.toml could switch statistics on, or name a theme or font to fetch.
        if not hasattr(config, "get_config_files"):
            raise InputError(f"Streamlit {st.__version__} cannot be kept offline here. Install version 1.68.")
        config.get_config_files = lambda file_name: []
        config.get_config_options(force_reparse=True, options_from_flags=_SETTINGS | {"server.port": port})
        app = st.App(Path(__file__).with_name("main.py"), middleware=[Middleware(LocalOnly)])
        url = f"http://{ADDRESS}:{port}"
        print(f"earthpress is at {url}\nKeep this window open. Press Ctrl+C to stop.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        settings = uvicorn.Config(
            app, log_level="warning", proxy_headers=False, workers=1, timeout_graceful_shutdown=2
        )
        uvicorn.Server(settings).run([listener])


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server((ADDRESS, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Cannot listen on port {port}: {cause}. Choose another with --port.") from None


class LocalOnly:
    """Refuse requests that other sites make, and forbid the page to load anything from elsewhere.

    Streamlit must never see a foreign origin: it would ask a public service for this machine's address.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        host = request.headers.get("host", "")
        name, _, port = host.partition(":")
        is_own = name in _OWN_NAMES and (not port or port.isdecimal())
        if not is_own or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            return await PlainTextResponse(f"Open this page at {ADDRESS}.", 403)(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = (
                    f"default-src 'self' ws://{host} data: blob: 'unsafe-inline' 'wasm-unsafe-eval'; "
                    "form-action 'self'; frame-ancestors 'none'"
                )
                if COOKIE not in request.cookies:
                    cookie = f"{COOKIE}={secrets.token_hex(16)}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        return await self.app(scope, receive, send_with_headers)
