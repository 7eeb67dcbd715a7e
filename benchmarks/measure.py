"""Times a command in a process of its own."""

import re
import resource
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_gb: float
    printed: str

    @property
    def steps(self) -> dict[str, float]:
        """The seconds that the command printed for each of its steps."""
        return {
            name: float(s) for name, s in re.findall(r"^  (.+?) +([\d.]+) s$", self.printed, re.M)
        }


def measure(module: str, *arguments: object) -> Measured:
    # Through a small go-between: a child's peak memory starts at its parent's.
    command = [sys.executable, "-m", __name__, module, *map(str, arguments)]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(command[3:])} failed:\n{done.stdout}")
    *_, seconds, peak_gb = done.stdout.split()
    return Measured(float(seconds), float(peak_gb), done.stdout)


def report(step: str, started: float) -> None:
    print(f"  {step}  {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    began = time.perf_counter()
    status = subprocess.call([sys.executable, "-m", *sys.argv[1:]])
    unit = 1 if sys.platform == "darwin" else 1024
    peak_bytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit
    print(f"\n{time.perf_counter() - began} {peak_bytes / 1e9}")
    sys.exit(status)
