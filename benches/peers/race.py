"""Runs programs side by side, checks that their answers agree, and prints tables."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

# Samples are repeated, in turn, until the race has taken this long.
RACE_SECONDS = 4.0
MOST_ROUNDS = 15


@dataclass(frozen=True)
class Entry:
    program: str
    work: str
    threads: int = 1
    portable: bool = False


@dataclass(frozen=True)
class Result:
    seconds: float
    megabytes: float


def race(entries: Sequence[Entry], numbers: Sequence[int], least_rounds: int = 1) -> list[Result]:
    """The least time and the median memory of each entry. Other load can only add time."""
    samples: list[list[dict[str, float]]] = [[] for _ in entries]
    start = time.monotonic()
    for done in range(MOST_ROUNDS):
        if done >= least_rounds and time.monotonic() - start > RACE_SECONDS:
            break
        for entry, taken in zip(entries, samples, strict=True):
            script = str(Path(__file__).with_name("sample.py"))
            command = [sys.executable, script, entry.program, entry.work, str(entry.threads)]
            environment = os.environ | ({"BERNMM_KERNEL": "portable"} if entry.portable else {})
            output = subprocess.check_output([*command, *map(str, numbers)], env=environment)
            taken.append(json.loads(output))
    if len({sample["fingerprint"] for taken in samples for sample in taken}) != 1:
        raise SystemExit(f"the answers of {entries} disagree for {numbers}")
    return [
        Result(
            min(sample["seconds"] for sample in taken),
            statistics.median(sample["bytes"] for sample in taken) / 1e6,
        )
        for taken in samples
    ]


def duration(seconds: float) -> str:
    for unit, scale in (("µs", 1e6), ("ms", 1e3)):
        if seconds * scale < 999.5:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds:.3g} s" if seconds < 999.5 else f"{seconds:.0f} s"


def ratio(slow: Result, fast: Result) -> str:
    return f"{slow.seconds / fast.seconds:.2f}x"


def table(title: str, header: str, rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, each row as soon as it is measured."""
    columns = header.split(", ")
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
