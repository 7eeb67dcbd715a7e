"""Starts Dagster's web server and daemon on loopback, and asks them as the UI does."""

import json
import os
import signal
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]


def until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "Dagster did not get there"
        time.sleep(1)
    return value


@contextmanager
def serving(command, environment, log):
    """Yields a function that sends GraphQL, as the UI does."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        headers = {"Content-Type": "application/json"}
        with opener.open(
            urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, headers)
        ) as reply:
            return next(iter(json.load(reply)["data"].values()))

    ask.get = lambda path: opener.open(f"http://127.0.0.1:{port}{path}").read()

    def is_up():
        assert server.poll() is None, log.read_text()
        try:
            return ask("{repositoriesOrError {... on RepositoryConnection {nodes {name}}}}").get(
                "nodes"
            )
        except OSError:
            return False

    with log.open("w") as output:
        server = subprocess.Popen(
            [*command, "--port", str(port)],
            cwd=ROOT,
            env=os.environ | environment,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        until(is_up, 300)
        yield ask
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def finished_runs(ask, count):
    query = "{runsOrError {... on Runs {results {status startTime endTime tags {key value}}}}}"
    runs = ask(query)["results"]
    is_over = len(runs) >= count and all(run["status"] in ("SUCCESS", "FAILURE") for run in runs)
    return is_over and [run | {tag["key"]: tag["value"] for tag in run["tags"]} for run in runs]
