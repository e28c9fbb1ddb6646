#!/usr/bin/env python3
"""Runs `verify --modular` and `synth --modular` on a list of problems, and checks the answers.

Each line of PROBLEMS is a JSON object with a `name`, the files of the `plant` (under `plants/`
beside PROBLEMS), its `options`, and whether it is `opaque` and `solvable`, or null.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

VERDICTS = {0: True, 1: False, 3: None}


def run(command: list[str], timeout: float) -> tuple[bool | None, float]:
    """The verdict, or None at a limit, and the processor time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    options = ["--modular", "--json", f"--timeout={timeout}s"]
    ended = subprocess.run(command + options, capture_output=True, text=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if ended.returncode not in VERDICTS:
        sys.exit(f"{' '.join(command)}\n{ended.stderr}")
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return VERDICTS[ended.returncode], seconds


def arguments(problem: dict[str, Any], folder: Path) -> list[str]:
    files = [str(folder / "plants" / name) for name in problem["plant"]]
    options = problem["options"].items()
    return files + [f"--{key}={value}" for key, values in options for value in values]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("opasyn")
    parser.add_argument("problems", type=Path)
    parser.add_argument("--timeout", type=float, default=5)
    args = parser.parse_args()
    problems = [json.loads(line) for line in args.problems.read_text().splitlines()]
    unknown = settled = failures = 0
    print(f"{'problem':24}{'opaque':>15}{'solvable':>15}{'accepted':>15}  (processor seconds)")
    with tempfile.TemporaryDirectory() as scratch:
        output = str(Path(scratch) / "supervisor.json")
        for problem in problems:
            plant = arguments(problem, args.problems.parent)
            bare = run([args.opasyn, "verify", *plant], args.timeout)
            solved = run([args.opasyn, "synth", *plant, "-o", output], args.timeout)
            results, expected = [bare, solved], [problem["opaque"], problem["solvable"]]
            if solved[0]:
                check = [args.opasyn, "verify", *plant, "--supervisor", output]
                results.append(run(check, args.timeout))
                expected.append(True)
            wrong = any(want not in (None, got) for (got, _), want in zip(results, expected))
            cells = "".join(f"{verdict!s:>9}{seconds:6.2f}" for verdict, seconds in results)
            print(f"{problem['name']:24}{cells}{'  WRONG OR LATE' if wrong else ''}", flush=True)
            failures += wrong
            unknown += problem["opaque"] is None
            settled += problem["opaque"] is None and bare[0] is not None
    print(f"{failures} of {len(problems)} failed. {settled} of {unknown} unknown verdicts settled.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
