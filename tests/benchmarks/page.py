"""What a click on the diagnosis page costs beside the library call, and whether 20 clients get their own answers.

The server is `ft2bn serve` on baobab1, in a process of its own, on loopback.
"""

import contextlib
import math
import re
import statistics
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import ft2bn
from harness import ROOT, corpus, report

sys.path.insert(0, str(ROOT / "tests"))
from support.pages import Client

ROUNDS, CLIENTS, CLICKS_EACH = 5, 20, 10


@contextlib.contextmanager
def served(model):
    arguments = [sys.executable, "-m", "ft2bn", "serve", model, "--port", "0"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.kill()


def seconds(work, *arguments, **keywords):
    start = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - start


def clicks(url, compiled, events):
    """Each observation in turn goes to the library and to the page, so that both meet the same noise."""
    library, click, empty = [], [], []
    with Client(url) as client:
        assert client.post("/api/diagnose", {}).status == 200
        for name in events * ROUNDS:
            observe = [f"{name}=ok"]
            library.append(seconds(compiled.diagnose, observe=observe, gates=True))
            click.append(
                seconds(lambda body: client.post("/api/diagnose", body).data["suspects"], {"observe": observe})
            )
            empty.append(seconds(client.get, "/nothing"))
    library, click, empty = (1000 * statistics.median(each) for each in (library, click, empty))
    detail = f"medians: click {click:.2f} ms, compiled library call {library:.2f} ms, empty request {empty:.2f} ms"
    report(
        "a click, over twice the library call plus an empty request",
        click / (2 * library + empty),
        at_most=1,
        detail=detail,
    )


def crowd(url, compiled, events):
    def question(client, click):
        return [f"{events[client]}=ok", f"{events[CLIENTS + click]}=failed"]

    def answers(number):
        with Client(url) as client:
            together.wait(30)
            return [client.post("/api/diagnose", {"observe": question(number, at)}).data for at in range(CLICKS_EACH)]

    def is_right(answer, observe):
        expected = compiled.diagnose(observe=observe, gates=True).posteriors
        found = answer["posteriors"]
        return all(math.isclose(found[name]["failed"], each["failed"], rel_tol=1e-9) for name, each in expected.items())

    together, start = threading.Barrier(CLIENTS), time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        received = list(pool.map(answers, range(CLIENTS)))
    detail = f"of {CLIENTS * CLICKS_EACH}, in {time.perf_counter() - start:.1f} s"
    right = sum(is_right(each, question(n, at)) for n, row in enumerate(received) for at, each in enumerate(row))
    report(f"right answers to {CLIENTS} clients at once", right, at_least=CLIENTS * CLICKS_EACH, detail=detail)


def main():
    model = corpus("aralia/baobab1.xml")[0]
    tree = ft2bn.load(model)
    compiled = ft2bn.compile(tree)
    compiled.diagnose(gates=True)
    with served(model) as url:
        clicks(url, compiled, list(tree.events))
        crowd(url, compiled, list(tree.events))


if __name__ == "__main__":
    main()
