"""Draws docs/performance.png from the table of single values in docs/performance.md."""

from matplotlib.figure import Figure

from builds import ROOT

UNITS = {"µs": 1e-6, "ms": 1e-3, "s": 1.0}
CURVES = {"bernmm 1.1": "tab:gray", "PARI": "tab:green", "FLINT": "tab:orange", "bernmm": "tab:blue"}
LABELS = {"bernmm 1.1": "bernmm 1.1 (Sage)", "PARI": "PARI 2.17", "FLINT": "FLINT 3.6 with fft_small"}


def read_table() -> list[dict[str, str]]:
    blocks = (ROOT / "docs/performance.md").read_text().split("\n\n")
    lines = next(block for block in blocks if "| PARI |" in block and block.startswith("| k |")).splitlines()
    header, _, *rows = ([cell.strip(" *") for cell in line.split("|")[1:-1]] for line in lines)
    return [dict(zip(header, row, strict=True)) for row in rows]


def main() -> None:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes, rows = figure.subplots(), read_table()
    for name, colour in CURVES.items():
        cells = {int(row["k"]): row[name].split() for row in rows if row[name]}
        seconds = [float(value) * UNITS[unit] for value, unit in cells.values()]
        width = 2.5 if name == "bernmm" else 1.3
        axes.loglog(list(cells), seconds, "o-", color=colour, label=LABELS.get(name, name), lw=width, ms=4)
    axes.set(xlabel="k", ylabel="seconds", title="One $B_k$ on one thread, first call in a process")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs/performance.png", dpi=110)


if __name__ == "__main__":
    main()
