"""Benchmarks of the command, which have no peer."""

import os
import statistics
import subprocess
import tempfile
import time

from builds import RELEASE
from race import duration, table


def run(*arguments: object) -> tuple[float, float]:
    """The wall and CPU seconds of one run of the command on one thread."""
    start = time.perf_counter()
    line = [str(RELEASE / "bernmm"), "--threads=1", *map(str, arguments)]
    _, status, usage = os.wait4(subprocess.Popen(line, stdout=subprocess.DEVNULL).pid, 0)
    if status != 0:
        raise SystemExit(f"{line} failed")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime


def extras(_: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rounds = [
            [
                run("1e6", "--format=hex")[0],
                run("1e6", "--output", f"{folder}/value")[0],
                run("1e6", "--format=hex", "--checkpoint", f"{folder}/{turn}")[0],
            ]
            for turn in range(4)
        ]
        plain, decimal, saved = map(min, zip(*rounds, strict=True))
        rows = [
            ["B_1000000 in decimal, beside hexadecimal", f"{decimal / plain - 1:+.1%}"],
            ["B_1000000 with a checkpoint, beside none", f"{saved / plain - 1:+.1%}"],
            ["`--verify` of its decimal file", duration(run("1e6", "--verify", f"{folder}/value")[0])],
        ]
    for line in ("1e6 --estimate", "1e18 --mod 10007^50", "897612484786617600 --denominator"):
        rows.append([f"`bernmm {line}`", duration(run(*line.split())[0])])
    table("The command", "run, time", rows)


def shards(up_to: int) -> None:
    def row(k: int) -> list[object]:
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as again:
            # The slowest of 16 single samples would measure the machine's noise.
            turns = [
                [run(k, "--checkpoint", f, f"--shard={i}/16")[1] for i in range(16)] for f in (folder, again)
            ]
            shares = list(map(min, *turns))
            disk = sum(entry.stat().st_size for entry in os.scandir(folder))
            final = run(k, "--checkpoint", folder, "--format=hex")[1]
            decimal = run(k, "--checkpoint", again)[1]
        mean = statistics.mean(shares)
        share = final / (final + sum(shares))
        return [
            k,
            duration(mean),
            f"{max(shares) / mean:.2f}x",
            duration(final),
            f"{share:.1%}",
            f"{decimal / (decimal + sum(shares)):.1%}",
            disk // 10**6,
        ]

    indices = [3162278] + [10**7] * (up_to >= 10**7)
    table(
        "16 shards, CPU time",
        "k, mean, slowest/mean, final step, its share, with decimal digits, MB on disk",
        map(row, indices),
    )
