#!/usr/bin/env python3
"""Time the installed Python package: a small call, and a large job beside the command line.

Each large job is a whole process that reads a building, synthesises, and writes the supervisor.
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import opasyn

PAPER = Path(__file__).resolve().parents[1] / "datasets/paper.fsm"
JOB = "import opasyn; opasyn.synthesize(opasyn.read_plant('plant.json')).supervisor.save('s.json')"


def milliseconds(call: Callable[[], object]) -> float:
    return 1000 * statistics.median(timeit.repeat(call, number=1, repeat=1000))


def seconds(command: list[str], folder: str) -> tuple[float, float]:
    """Wall time and processor time."""

    def now() -> tuple[float, float]:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), used.ru_utime + used.ru_stime

    start = now()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    end = now()
    return end[0] - start[0], end[1] - start[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", type=Path, default=Path("target/release/opasyn"))
    parser.add_argument("--size", type=int, default=1_000_000, help="rooms of the building")
    parser.add_argument("--runs", type=int, default=3, help="runs of each, for their median")
    options = parser.parse_args()

    paper = opasyn.read_plant(PAPER, secret=[0, 4, 10])
    print(f"verify on the paper's plant: {milliseconds(lambda: opasyn.verify(paper)):.2f} ms")
    print(f"synthesize on it: {milliseconds(lambda: opasyn.synthesize(paper)):.2f} ms")

    binary = str(options.binary.resolve())
    commands = [[binary, "synth", "plant.json", "-o", "s.json"], [sys.executable, "-c", JOB]]
    with tempfile.TemporaryDirectory() as folder:
        size = str(options.size)
        seconds([binary, "generate", "building", "--size", size, "-o", "plant.json"], folder)
        runs = [[seconds(command, folder) for command in commands] for _ in range(options.runs)]
    for at, clock in enumerate(["wall", "processor"]):
        line, python = (statistics.median(run[who][at] for run in runs) for who in (0, 1))
        print(
            f"{options.size:,} states, {clock} time: {line:.2f} s on the command line, "
            f"{python:.2f} s from Python ({python / line - 1:+.0%})"
        )


if __name__ == "__main__":
    main()
