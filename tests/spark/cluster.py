"""A real standalone Spark cluster on loopback: a master, two workers and a Connect server.

`python -m tests.spark.cluster FOLDER` keeps one up until it is interrupted.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

HOST = "127.0.0.1"
_START_SECONDS = 240
# Short runs never earn back what the optimising compiler and a parallel collector cost.
QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


def free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server((HOST, 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in held]


class Cluster:
    def __init__(self, folder, executor_memory_mb, driver_memory_mb, cores, java_options):
        import pyspark

        self.folder, self._home = Path(folder).absolute(), Path(pyspark.__file__).parent
        self._executor_mb, self._driver_mb = executor_memory_mb, driver_memory_mb
        self._cores, self._java_options = cores, java_options
        self._master_port, self._master_ui, self._ui, self._port = free_ports(4)
        self._master = f"spark://{HOST}:{self._master_port}"
        self._started = []
        self.workers = []
        self.remote = f"sc://{HOST}:{self._port}"

    def start(self):
        (self.folder / "conf").mkdir(parents=True, exist_ok=True)
        self._launch(
            "master",
            *("spark-class", "org.apache.spark.deploy.master.Master", "--host", HOST),
            *("--port", self._master_port, "--webui-port", self._master_ui),
        )
        self._wait(lambda: _is_listening(self._master_port))
        for _ in range(2):
            self.add_worker()
        options = {
            "spark.connect.grpc.binding.address": HOST,
            "spark.connect.grpc.binding.port": self._port,
            "spark.driver.host": HOST,
            "spark.driver.bindAddress": HOST,
            "spark.ui.port": self._ui,
            "spark.driver.memory": f"{self._driver_mb}m",
            "spark.executor.memory": f"{self._executor_mb}m",
            "spark.driver.extraJavaOptions": self._java_options,
            "spark.executor.extraJavaOptions": self._java_options,
            "spark.sql.warehouse.dir": self.folder / "warehouse",
            "spark.locality.wait": 0,
            "spark.sql.shuffle.partitions": 8 * self._cores,
            # A killed worker's shuffle files are not coming back.
            "spark.shuffle.io.maxRetries": 0,
            "spark.log.level": "WARN",
        }
        self._launch(
            "connect",
            *("spark-submit", "--master", self._master),
            *(word for key, value in options.items() for word in ("--conf", f"{key}={value}")),
            *("--class", "org.apache.spark.sql.connect.service.SparkConnectServer"),
            "spark-internal",
        )
        self._wait(lambda: _is_listening(self._port) and len(self.executors()) == 2)

    def add_worker(self):
        name = f"worker-{len(self._started)}"
        worker = self._launch(
            name,
            *("spark-class", "org.apache.spark.deploy.worker.Worker", "--host", HOST),
            *("--cores", self._cores, "--memory", f"{self._executor_mb}m"),
            *("--webui-port", free_ports(1)[0], "--work-dir", self.folder / name, self._master),
        )
        self.workers.append(worker)

    def kill_worker(self):
        """Kills a worker and its executor without warning, as a machine's failure would."""
        _kill(self.workers.pop(0))

    def executors(self):
        """The live executors, as the driver's monitoring API describes them."""
        application = self._api("applications")[0]["id"]
        found = self._api(f"applications/{application}/executors")
        return [each for each in found if each["id"] != "driver"]

    def processes(self):
        live = [psutil.Process(each.pid) for each in self._started if each.poll() is None]
        return [*live, *(child for each in live for child in each.children(recursive=True))]

    def stop(self):
        for process in reversed(self._started):
            _kill(process)

    def _api(self, path):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{HOST}:{self._ui}/api/v1/{path}", timeout=60) as response:
            return json.load(response)

    def _launch(self, name, program, *arguments):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("SPARK_")} | {
            "SPARK_HOME": str(self._home),
            "SPARK_CONF_DIR": str(self.folder / "conf"),
            "SPARK_LOCAL_IP": HOST,
            "SPARK_LOCAL_DIRS": str(self.folder / "local"),
            "SPARK_DAEMON_MEMORY": "512m",
            "SPARK_DAEMON_JAVA_OPTS": f"{QUICK_JVM} -Dspark.master.rest.enabled=false",
        }
        with (self.folder / f"{name}.log").open("wb") as log:
            process = subprocess.Popen(
                [self._home / "bin" / program, *map(str, arguments)],
                cwd=self.folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._started.append(process)
        return process

    def _wait(self, is_ready):
        deadline = time.monotonic() + _START_SECONDS
        while not is_ready():
            if time.monotonic() > deadline or any(p.poll() is not None for p in self._started):
                logs = (f"{f}:\n{f.read_text()[-1500:]}" for f in self.folder.glob("*.log"))
                raise RuntimeError("The cluster did not start.\n" + "\n".join(logs))
            time.sleep(0.3)


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _kill(process):
    """Each process leads a group of its own, which holds nothing but it and its children."""
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def cluster(
    folder, *, executor_memory_mb=1024, driver_memory_mb=2048, cores=1, java_options=QUICK_JVM
):
    """Memory and cores are per worker. For a measurement, pass `java_options=""`."""
    started = Cluster(folder, executor_memory_mb, driver_memory_mb, cores, java_options)
    try:
        started.start()
        yield started
    finally:
        started.stop()


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), cluster(sys.argv[1]) as running:
        print(f'remote = "{running.remote}"', flush=True)
        signal.pause()
