#!/usr/bin/env python3
"""Race `opasyn reduce` against libFAUDES's SupReduce, and time it on a huge supervisor.

The models are fully observed, and both get the same supervisor. opasyn is timed as a whole process,
reading and writing included, and libFAUDES on its computation alone. Needs faudes.
"""

import argparse
import contextlib
import io
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from peers import Cell, rework, run, transfer_line

MODELS: dict[str, Cell] = {
    "line-3": transfer_line(3, 8),
    "line-4": transfer_line(4, 2),
    "line-5": transfer_line(5, 2),
    "rework-12": rework(1, 12),
    "rework-40": rework(1, 40),
}


def sup_reduce(plant: Path, closed_loop: Path) -> tuple[float, int]:
    """The seconds that SupReduce takes, and the states that it leaves."""
    with contextlib.redirect_stdout(io.StringIO()):
        import faudes

    inputs, reduced = [faudes.System(str(path)) for path in (plant, closed_loop)], faudes.System()
    start = time.perf_counter()
    faudes.SupReduce(*inputs, reduced)
    return time.perf_counter() - start, int(reduced.Size())


def race(opasyn: str, names: Sequence[str], folder: Path) -> Iterator[str]:
    """The lines of a Markdown table."""
    yield "| model | states | SupReduce | opasyn | SupReduce (s) | opasyn (s) |"
    yield "|---|--:|--:|--:|--:|--:|"
    whole, plant, loop = folder / "whole.json", folder / "plant.gen", folder / "loop.gen"
    for name in names:
        problem = MODELS[name].write(folder)
        plants = problem[: len(MODELS[name].plants)]
        run(opasyn, "synth", *problem, "--nonblocking", "-o", str(whole))
        under = [*plants, "--supervisor", str(whole), "-o"]
        for command in ["convert", *plants, "-o", str(plant)], ["export", *under, str(loop)]:
            subprocess.run([opasyn, *command], check=True, capture_output=True)
        runs = [run(opasyn, "reduce", *under, str(folder / "small.json")) for _ in range(3)]
        seconds, ours = statistics.median(it[0] for it in runs), runs[0][1]["supervisor"]
        their_seconds, theirs = sup_reduce(plant, loop)
        yield (
            f"| {name} | {ours['reduced']['from_states']:,} | {theirs:,} | {ours['states']:,} "
            f"| {their_seconds:.3f} | {seconds:.3f} |"
        )


def building(opasyn: str, rooms: int, folder: Path) -> str:
    """How long reducing a building's supervisor takes, beside a whole `synth` without a file."""
    plant, small = str(folder / "building.json"), str(folder / "small.json")
    generate = [opasyn, "generate", "building", "--size", str(rooms), "-o", plant]
    subprocess.run(generate, check=True, capture_output=True)
    solving = run(opasyn, "synth", plant)[0]
    result = run(opasyn, "synth", plant, "--reduce", "--stats", "-o", small)[1]
    (seconds,) = (it["seconds"] for it in result["stats"]["phases"] if it["name"] == "reduce")
    before, after = result["supervisor"]["reduced"]["from_states"], result["supervisor"]["states"]
    return (
        f"{rooms:,} rooms: {before:,} states to {after:,} in {seconds:.2f} s, "
        f"{seconds / solving:.1f} times the {solving:.2f} s of solving"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("opasyn", type=Path, help="the binary to race")
    parser.add_argument("--only", nargs="*", choices=MODELS, default=list(MODELS), metavar="MODEL")
    parser.add_argument("--rooms", type=int, default=1_000_000, help="of the building; 0 for none")
    options = parser.parse_args()
    opasyn = str(options.opasyn.resolve())
    with tempfile.TemporaryDirectory() as folder:
        for line in race(opasyn, options.only, Path(folder)):
            print(line, flush=True)
        if options.rooms:
            print(f"\n{building(opasyn, options.rooms, Path(folder))}")


if __name__ == "__main__":
    main()
