#!/usr/bin/env python3
"""Measure what `opasyn batch` adds to each of many small jobs, and draw the plot of docs/batch.md."""

import argparse
import json
import shutil
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET_MS = 10.0


@dataclass(frozen=True)
class Overhead:
    """Milliseconds per job with one job at a time, each the median over the runs."""

    jobs: int
    batch_ms: float
    """The whole batch: checking, hashing, the process, its supervisor and its result."""
    synth_ms: float
    """The part of that inside `synth`, by its own clock."""
    resume_ms: float
    """A second run, which finds every job finished."""

    @property
    def overhead_ms(self) -> float:
        """All but the synthesis itself, so the start of each process counts as overhead."""
        return self.batch_ms - self.synth_ms


def run_batch(opasyn: Path, manifest: Path, out: Path, jobs: int, skipped: int) -> float:
    """The seconds that a batch takes. Fails unless it solves every job."""
    command: list[str | Path] = [opasyn, "batch", manifest, "--out", out, "--timing", "--json"]
    start = time.perf_counter()
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE)
    seconds = time.perf_counter() - start
    counts = json.loads(done.stdout)
    if (counts["solved"], counts["skipped"]) != (jobs, skipped):
        raise RuntimeError(f"unexpected results: {counts}")
    return seconds


def measure_once(opasyn: Path, jobs: int) -> tuple[float, float, float]:
    """The seconds of a fresh batch, of the synthesis within it, and of resuming it."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        manifest, out = folder / "jobs.toml", folder / "out"
        shutil.copy(ROOT / "datasets/paper.fsm", folder)
        defaults = "[defaults]\nplant = 'paper.fsm'\nsecret = [0, 4, 10]\nthreads = 1\n"
        manifest.write_text(defaults + "".join(f"[[job]]\nname = 'j{i}'\n" for i in range(jobs)))
        fresh = run_batch(opasyn, manifest, out, jobs, skipped=0)
        results = (json.loads(path.read_text()) for path in out.glob("*.result.json"))
        inside = sum(result["synth"]["seconds"] for result in results)
        return fresh, inside, run_batch(opasyn, manifest, out, jobs, skipped=jobs)


def main(opasyn: Path, jobs: int = 1000, runs: int = 3) -> Overhead:
    """Run `jobs` copies of the paper's plant as a batch, `runs` times."""
    samples = [measure_once(opasyn, jobs) for _ in range(runs)]
    batch, synth, resume = (statistics.median(column) * 1000 / jobs for column in zip(*samples))
    return Overhead(jobs, batch, synth, resume)


def draw_plot(opasyn: Path, target: Path = ROOT / "docs/img/batch-memory.svg") -> None:
    """Run datasets/scaling.toml and copy its plot of memory against size to `target`."""
    with tempfile.TemporaryDirectory() as out:
        manifest = ROOT / "datasets/scaling.toml"
        batch: list[str | Path] = [opasyn, "batch", manifest, "--out", out]
        subprocess.run([*batch, "--timing", "--repeats", "3"], check=True)
        subprocess.run([opasyn, "summary", out], check=True)
        target.parent.mkdir(exist_ok=True)
        shutil.copy(Path(out) / "memory.svg", target)


def command_line() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("opasyn", type=Path, help="the binary, such as target/release/opasyn")
    parser.add_argument("--plot", action="store_true", help="draw the plot and measure nothing")
    arguments = parser.parse_args()
    if arguments.plot:
        draw_plot(arguments.opasyn)
        return
    result = main(arguments.opasyn)
    print(
        f"{result.jobs} jobs: {result.batch_ms:.2f} ms each, of which {result.overhead_ms:.2f} ms "
        f"is overhead; {result.resume_ms:.2f} ms each to resume"
    )
    if result.overhead_ms >= TARGET_MS:
        raise SystemExit(f"the overhead should be under {TARGET_MS:.0f} ms")


if __name__ == "__main__":
    command_line()
