"""Turns the figures of `race --figures FILE` into Markdown tables, and into plots if asked."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean, median
from typing import Any

from figures import PEERS, Race, grouped, read

Cell = Callable[[list[Race]], str]
Rows = dict[str, list[Race]]

# The families that stand for plain transforms of other sizes than powers of two.
MIXED = ["smooth", "primes", "real", "2d", "3d", "batches"]

# Below this, a call's overhead outweighs its transform.
FEWEST_POINTS_FOR_INSTANT = 64
LEAST_GOOD_RATIO = 0.7


def print_table(title: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        print(f"\n### {title}\n")
        for cells in [head, ["---"] * len(head), *rows]:
            print(f"| {' | '.join(cells)} |")


def print_by_target(title: str, rows: Rows, cell: Cell, by_isa: bool = False) -> None:
    """A column for each instruction set and precision, then one for each over both precisions."""
    races = [race for row in rows.values() for race in row]
    targets = list(grouped(races, lambda race: race.target))
    isas = list(grouped(races, lambda race: race.isa))
    columns = targets + (isas if by_isa and len(isas) < len(targets) else [])

    def text(row: list[Race], column: str) -> str:
        chosen = [race for race in row if column in (race.target, race.isa)]
        return cell(chosen) if chosen else ""

    cells = [
        [name, *(text(row, column) for column in columns)] for name, row in rows.items() if row
    ]
    print_table(title, ["", *columns], cells)


def by_label(races: list[Race]) -> Rows:
    return grouped(races, lambda race: f"`{race.label}`")


def by_family(races: list[Race]) -> Rows:
    rows = grouped(races, lambda race: race.family)
    if all(name in rows for name in MIXED):
        rows[f"**{MIXED[0]} to {MIXED[-1]}**"] = [race for race in races if race.family in MIXED]
    return rows | {"**all**": races}


def with_mean(races: list[Race]) -> Rows:
    return by_label(races) | {"**geometric mean**": races}


def mean_of(ratio: Callable[[Race], float]) -> Cell:
    return lambda races: f"{geometric_mean(map(ratio, races)):.2f}×"


def beside(name: str) -> Cell:
    return mean_of(lambda race: race.beside(name))


def beside_fastest(race: Race) -> float:
    return race.beside(race.fastest_peer)


def worst_of(ratio: Callable[[Race], float]) -> Cell:
    def cell(races: list[Race]) -> str:
        worst = min(races, key=ratio)
        return f"{ratio(worst):.2f}× `{worst.label}`"

    return cell


def print_speed(races: list[Race], effort: str, peaks: dict[str, float]) -> None:
    transforms = [race for race in races if race.family != "convolution"]
    convolutions = [race for race in races if race.family == "convolution"]
    rows = by_family(transforms)
    print_by_target(f"Beside FFTW, {effort}: geometric means", rows, beside("FFTW"), True)
    print_by_target(
        f"Beside FFTW, {effort}: the worst case", rows, worst_of(lambda race: race.beside("FFTW"))
    )
    title = f"Convolution beside FFTW's two transforms and a product, {effort}"
    print_by_target(title, with_mean(convolutions), beside("FFTW"), True)
    if any(peer in race.figures for race in races for peer in PEERS[1:]):
        title = f"Beside the fastest peer at each case, {effort}: geometric means"
        rows["convolution"] = convolutions
        print_by_target(title, rows, mean_of(beside_fastest), True)

    def loss(lost: list[Race]) -> str:
        return f"{beside_fastest(lost[0]):.2f}× {lost[0].fastest_peer}"

    lost = by_label([race for race in races if beside_fastest(race) < 1])
    print_by_target(f"Every case where a peer wins, {effort}", lost, loss)

    def share(limit: Callable[[Race], float]) -> Cell:
        return lambda row: f"{geometric_mean(limit(race) / race.own for race in row):.0%}"

    near = [r for r in transforms if "copy" not in r.figures and r.flops > 0 and r.target in peaks]
    far = [race for race in transforms if "copy" in race.figures]
    title = f"Below 1 MiB, {effort}: the nominal rate as a share of the multiply-add peak"
    print_by_target(title, by_family(near), share(lambda race: race.flops / peaks[race.target]))
    title = f"From 1 MiB, {effort}: speed as a share of that of one plain copy"
    print_by_target(title, by_family(far), share(lambda race: race.figures["copy"]))
    if effort == "instant":
        print_instant(transforms)
    elif effort != "quick":
        both = by_family([race for race in races if "quick" in race.figures])
        cell = mean_of(lambda race: 1 / race.beside("quick"))
        print_by_target(f"The speed of quick beside that of {effort}", both, cell, True)


def print_instant(races: list[Race]) -> None:
    races = [race for race in races if race.points >= FEWEST_POINTS_FOR_INSTANT]
    title = f"Instant plans from {FEWEST_POINTS_FOR_INSTANT} points, beside"
    for name in ["FFTW", "quick"]:
        rows = by_family([race for race in races if name in race.figures])
        print_by_target(f"{title} {name}: geometric means", rows, beside(name), True)
        worst = worst_of(partial(Race.beside, name=name))
        print_by_target(f"{title} {name}: the worst case", rows, worst)


def print_first_results(races: list[Race], title: str, theirs: str, ours: str) -> None:
    def ratio(race: Race) -> float:
        return race.figures[theirs] / race.figures[ours]

    def cell(row: list[Race]) -> str:
        share = fmean(ratio(race) >= LEAST_GOOD_RATIO for race in row)
        return f"{mean_of(ratio)(row)} ({share:.0%})"

    title = f"Time to the first result beside FFTW's, {title}"
    means = f"{title}: geometric mean (and the share at {LEAST_GOOD_RATIO}× or more)"
    print_by_target(means, by_family(races), cell, True)
    print_by_target(f"{title}: the worst case", by_family(races), worst_of(ratio))


def print_instant_planning(races: list[Race]) -> None:
    def cell(row: list[Race]) -> str:
        return " / ".join(f"{row[0].figures[name] * 1e6:.1f}" for name in ["second", "again"])

    title = "Making an instant plan: as the second plan of a process / once more, µs"
    print_by_target(title, by_label(races), cell)


def print_start(figures: dict[str, float]) -> None:
    rows = [
        [title, f"{figures[name] * 1e3:.2f}", f"{figures[name + ' bytes'] * 1e-6:.1f}"]
        for title, name in [("FFTW alone", "FFTW"), ("Under the preloaded drop-in", "splc")]
    ]
    print_table("Starting and ending a program", ["", "ms", "Resident MB"], rows)


def print_accuracy(races: list[Race], effort: str) -> None:
    def cell(row: list[Race]) -> str:
        ratios = [race.own / race.figures["FFTW"] for race in row]
        return f"{geometric_mean(ratios):.2f}× ({max(ratios):.2f}×)"

    rounded = [race for race in races if race.own > 0 and race.figures["FFTW"] > 0]
    title = f"Error beside FFTW's, {effort}: geometric mean (and the largest ratio)"
    print_by_target(title, by_family(rounded), cell)


def print_planning(races: list[Race]) -> None:
    def times(name: str) -> Cell:
        def cell(row: list[Race]) -> str:
            values = [race.figures[name] * 1e3 for race in row]
            return f"{fmean(values):.1f} / {median(values):.1f} / {max(values):.1f}"

        return cell

    for name, title in [("first", "A first plan"), ("cached", "The same plan from the cache")]:
        rows = grouped([race for race in races if name in race.figures], lambda race: race.family)
        print_by_target(f"{title}, in a new process: mean / median / worst, ms", rows, times(name))
    searches = grouped([race for race in races if race.effort], lambda r: f"`{r.label}` {r.effort}")
    print_by_target("Planning with a search", searches, lambda row: f"{row[0].own:.2f} s")


def print_algorithms(races: list[Race], effort: str) -> None:
    rows = [
        [f"`{name}`", ", ".join(f"`{r.label.split(' ', 1)[1]}` {beside('FFTW')([r])}" for r in row)]
        for name, row in grouped(races, lambda race: race.label.split()[0]).items()
    ]
    print_table(f"Named algorithms beside FFTW, {effort}", ["", races[0].target], rows)


def print_machine(machines: list[dict[str, Any]], peaks: dict[str, float]) -> None:
    print(f"{machines[0]['processor']}, {machines[0]['cores']} logical cores.")
    if peaks:
        rates = ", ".join(f"{target} {rate * 1e-9:.0f}" for target, rate in peaks.items())
        print(f"Peak of multiply-adds on one core, in Gflop/s: {rates}.")
    rows = [
        [peer, *(machine["paths"].get(peer, "") for machine in machines)]
        for peer in PEERS
        if any(peer in machine["paths"] for machine in machines)
    ]
    print_table("Peers", ["", *(f"beside {machine['isa']}" for machine in machines)], rows)


def print_report(races: list[Race], machines: list[dict[str, Any]]) -> None:
    peaks = {race.target: race.figures["peak"] for race in races if race.family == "peak"}
    print_machine(machines, peaks)
    print_planning([race for race in races if race.suite == "planning"])
    for (suite, effort), group in grouped(races, lambda race: (race.suite, race.effort)).items():
        rows = with_mean(group)
        if suite == "speed" and effort:
            print_speed(group, effort, peaks)
        elif suite == "misaligned":
            title = f"Arrays aligned to 16 bytes, beside FFTW on them, {effort}"
            print_by_target(title, rows, beside("FFTW"), True)
        elif suite == "threads":
            print_by_target(f"Two threads beside FFTW on two, {effort}", rows, beside("FFTW"), True)
            print_by_target(f"Two threads beside one, {effort}", rows, beside("one thread"), True)
        elif suite == "formulas":
            title = f"Typed formulas beside DFT(1024), {effort}"
            print_by_target(title, by_label(group), beside("DFT(1024)"))
        elif suite == "moves":
            title = f"Crop and Pad beside the whole DFT, and L beside one plain pass, {effort}"
            print_by_target(title, by_label(group), beside("plain"), True)
        elif suite == "signals":
            title = f"Frames beside a window and FFTW's batch, and the MDCT beside DCT4, {effort}"
            print_by_target(title, by_label(group), beside("plain"), True)
        elif suite == "source":
            print_by_target(f"Generated source beside the JIT, {effort}", rows, beside("JIT"))
        elif suite == "matrices":
            title = f"Dense matrices beside OpenBLAS, and mel filters beside their RDFT, {effort}"
            print_by_target(title, by_label(group), beside("plain"), True)
        elif suite == "algorithms":
            print_algorithms(group, effort)
        elif suite == "accuracy":
            print_accuracy(group, effort)
        elif suite == "first-result":
            print_first_results(group, "among other sizes", "FFTW", "splc")
            print_first_results(group, "alone in a process", "FFTW alone", "splc alone")
        elif suite == "instant":
            print_instant_planning(group)
        elif suite == "start":
            print_start(group[0].figures)
        elif suite == "memory":
            title = "Scratch and tables, over the larger of input and output"
            print_by_target(title, by_label(group), lambda r: f"{r[0].figures['arrays']:.2f}×")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", type=Path, nargs="+", help="files that the race wrote")
    parser.add_argument("--plots", type=Path, help="the folder for the SVG files")
    arguments = parser.parse_args()
    try:
        races, machines = read(arguments.figures)
    except (OSError, ValueError, KeyError, TypeError) as error:
        parser.error(f"cannot read the figures: {error}")
    if not machines:
        parser.error("there are no figures")
    print_report(races, machines)
    if arguments.plots:
        from plots import draw_all  # only this needs matplotlib

        draw_all(races, arguments.plots)


if __name__ == "__main__":
    main()
