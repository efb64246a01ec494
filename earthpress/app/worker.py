"""The process that does one long job. It reads the job from standard input and reports on standard output.

Both pipes lead only to the page's own server, so nothing that a user supplies is ever unpickled.
"""

import inspect
import logging
import os
import pickle
import sys
import threading
import time
from functools import partial
from typing import Any

import earthpress
from earthpress.app.messages import collected_warnings, explain
from earthpress.workers import end_process_tree


def main() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)  # noqa: S301
    pipe, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # a library that prints must not write into the reports

    def send(*message: Any) -> None:
        with lock:
            try:
                pipe.write(pickle.dumps(message))
                pipe.flush()
            except OSError:  # the server has gone
                end_process_tree(os.getpid(), gently=True)

    def pulse() -> None:
        while True:
            time.sleep(1)
            send("alive")

    threading.Thread(target=pulse, daemon=True).start()
    progress = partial(send, "progress", "Solving") if function == "generate" else partial(send, "progress")
    verb = getattr(earthpress, function)
    if "progress" in inspect.signature(verb).parameters:
        arguments["progress"] = progress
    with collected_warnings() as messages:
        try:
            send("result", verb(**arguments), messages)
        except Exception as error:
            send("error", explain(error, logging.getLogger(__name__)))
    lock.acquire()  # no pulse may be half-written while Python shuts down


if __name__ == "__main__":
    main()
