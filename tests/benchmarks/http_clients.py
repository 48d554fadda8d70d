"""Clients that ask the daemon on loopback without pause, in every other period of the clock.

Run inside the benchmark's network namespace. At the end of its input it prints the answers that it got, by status.
"""

import http.client
import json
import sys
import threading
import time
from collections import Counter
from contextlib import closing
from itertools import cycle

CLIENTS = 32
PERIOD = 2.0
_LONGEST = 600
_PATHS = ("/api/status", "/metrics", "/api/source?name=MU000", "/api/events?limit=1000", "/", "/api/records")


def is_loading(unix_time):
    return unix_time // PERIOD % 2 == 1


def _ask(port, paths, answers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        for path in cycle(paths):
            while not is_loading(time.time()):
                connection.close()
                time.sleep(PERIOD - time.time() % PERIOD)
            connection.request("GET", path)
            response = connection.getresponse()
            body = response.read()
            answers.append(response.status)
            if path == "/api/records" and (records := json.loads(body)["records"]):
                connection.request("GET", f"/api/record/channels?name={records[0]['name']}&circuit=MU000")
                connection.getresponse().read()


def main(port):
    answers = []
    for number in range(CLIENTS):
        first = number % len(_PATHS)
        threading.Thread(target=_ask, args=(port, _PATHS[first:] + _PATHS[:first], answers), daemon=True).start()
    waiting = threading.Thread(target=sys.stdin.read, daemon=True)
    waiting.start()
    waiting.join(_LONGEST)
    print(json.dumps(Counter(answers.copy())))


if __name__ == "__main__":
    main(int(sys.argv[1]))
