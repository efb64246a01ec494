"""``earthpress app``: serve the web page on this machine."""

import argparse

from earthpress.errors import InputError, import_extra


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help="the port on 127.0.0.1 (default: 8501, or any free one)"
    )
    parser.add_argument("--no-browser", action="store_true", help="print the address without opening it")


def execute(arguments: argparse.Namespace) -> None:
    if arguments.port is not None and not 0 <= arguments.port <= 65535:
        raise InputError(f"--port {arguments.port} is not valid; give 1 to 65535, or 0 for any free port.")
    import_extra("streamlit", "app", "The web page")
    from earthpress.app.server import serve

    serve(arguments.port, open_browser=not arguments.no_browser)
