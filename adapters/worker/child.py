"""The worker process runs this module. It imports only what the work that it is sent needs, to stay small.

Each message on its standard input is pickled work. Each answer is the pickled result, and the traceback if it failed.
"""

import os
import pickle
import signal
import struct
import sys
import threading
import traceback
from queue import SimpleQueue

HEADER = struct.Struct("!Q")  # the length of the message that follows


def framed(content: object) -> bytes:
    message = pickle.dumps(content, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(message)) + message


def serve() -> None:
    """Does the work that is sent. It yields the processor to the daemon, leaves signals to it, and ends with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)
    messages: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(messages,), daemon=True).start()
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr
    while True:
        try:
            answer = framed((pickle.loads(messages.get())(), None))
        except Exception:
            answer = framed((None, traceback.format_exc()))
        answers.write(answer)
        answers.flush()


def _listen(messages: SimpleQueue[bytes]) -> None:
    while len(header := sys.stdin.buffer.read(HEADER.size)) == HEADER.size:
        messages.put(sys.stdin.buffer.read(*HEADER.unpack(header)))
    os._exit(0)
