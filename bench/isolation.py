"""Runs a function in a process of its own, which can be killed when its time is up and may crash without harm."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def isolated(work: Callable[[], T], seconds: float) -> T:
    """Raises TimeoutError, or ChildProcessError if the process dies."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child() -> None:
        signal.alarm(int(seconds) + 2)  # ends it even if the parent is gone
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a solver prints stays out of the report
        sender.send(work())

    process = context.Process(target=child)
    process.start()
    sender.close()
    try:
        if not receiver.poll(seconds):
            raise TimeoutError
        result: T = receiver.recv()
    except EOFError:
        raise ChildProcessError from None
    finally:
        process.kill()
        process.join()
        receiver.close()
    return result
