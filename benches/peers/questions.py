"""Races for a series of residues, irregular pairs and rounded values."""

from race import Entry, duration, race, ratio, table

HEADER = "bernmm, peer, ratio, ratio 2T"


def against(peers: list[str], work: str, *numbers: int, least_rounds: int = 3) -> list[object]:
    """Beside the faster of the peers. Sage's loop has no threads."""
    entries = [Entry("bernmm", work, threads) for threads in (1, 2)]
    entries += [Entry(peer, work, threads) for peer in peers for threads in (1, 2)[: 1 + (peer != "Sage")]]
    one, two, *others = race(entries, numbers, least_rounds)
    alone, best = (min(some, key=lambda result: result.seconds) for some in (others[::2], others))
    return [duration(one.seconds), duration(alone.seconds), ratio(alone, one), ratio(best, two)]


def series(_: int) -> None:
    cases = [(p, work) for p in (998244353, 10**9 + 7, 2**61 - 1) for work in ("series", "printed")]
    names = {"series": "the call", "printed": "the command"}
    rows = ([p, names[work], *against(["FLINT"], work, 500_000, p, least_rounds=7)] for p, work in cases)
    table("B_0, ..., B_500000 mod p, against FLINT's inversion alone", f"p, timed, {HEADER}", rows)


def irregular(_: int) -> None:
    row = ["3..100000", *against(["Sage"], "irregular", 100_000, least_rounds=1)]
    table("Irregular pairs", f"primes, {HEADER}", [row])


def rounded(_: int) -> None:
    cases = [(k, bits) for k in (10**4, 10**6, 10**10, 10**18) for bits in (10**4, 10**5)]
    cases += [(10**6, 10**6), (10**10, 100), (10**10, 3 * 10**5)]
    rows = ([k, bits, *against(["FLINT"], "rounded", k, bits)] for k, bits in sorted(cases))
    table("Rounded values", f"k, bits, {HEADER}", rows)
