#!/usr/bin/env python3
"""Time isoparm and its peers on the same work in one run, and print the medians of ratios taken within a round.

Each is timed twice: one-shot, with all its set-up, and warm, keeping whatever it can.

`bicubic` needs Debian's g++, libosd-dev, libegl-dev and libgl-dev, and `teapot` PyPI's cadquery-ocp.
A chart needs matplotlib.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from rounds import ROOT, ROUNDS, TARGET, Row, adapters, bench, output, positive, program, short, with_range

BUILT = TARGET / "peers"
CRATES = BUILT / "release/isoparm-peers"
OPENSUBDIV = ["-losdCPU", "-losdGPU"]
BACKENDS = ("gpu", "cpu")
TEAPOT_TOLERANCE = 0.00082
# A path of OpenSubdiv that is this many times as slow as another, both one-shot and warm, decides no ratio.
OUTCLASSED = 3
# The keys of a result's two times.
ONE_SHOT, WARM = "first_seconds", "seconds"

opensubdiv_paths = ["bfr", "patches", "stencils"]


@dataclass(frozen=True)
class Ratio:
    """How many times as fast as the fastest of some others one of isoparm's results is."""

    title: str
    workload: str
    # The workload of the others, and what their names start with. Without names it is isoparm on the same backend.
    other_workload: str
    others: tuple[str, ...] = ()
    # What follows the backend in the name of isoparm's result.
    variant: str = ""


RATIOS = [
    Ratio(
        "`bicubic` over OpenSubdiv's fastest path and GL tessellation", "bicubic", "bicubic", ("OpenSubdiv", "OpenGL")
    ),
    Ratio("`bicubic` over OpenSubdiv's fastest path", "bicubic", "bicubic", ("OpenSubdiv",)),
    Ratio("`bicubic` over `store`", "bicubic", "store"),
    Ratio("`bicubic` over `plain`", "plain", "plain", ("the plain kernel",)),
    Ratio("`nurbs` over `bicubic`", "nurbs", "bicubic"),
    Ratio("The grids of `bicubic` over curvo", "grid", "grid", ("curvo",)),
    *(Ratio(f"`teapot` over {peer}", "teapot", "teapot", (peer,)) for peer in ("Open CASCADE", "truck", "curvo")),
    Ratio("`curves` over lyon, making the same output", "curves", "curves", ("lyon, same output",)),
    Ratio("`curves` over lyon, making only 2D points", "curves", "curves", ("lyon, 2D",)),
    Ratio("`flatten` over lyon, making only 2D points", "curves", "curves", ("lyon, 2D",), ", points"),
    Ratio("`flatten` over kurbo, making only 2D points", "curves", "curves", ("kurbo",), ", points"),
]


def build_cpp() -> None:
    BUILT.mkdir(parents=True, exist_ok=True)
    newest = max(source.stat().st_mtime for source in (ROOT / "benches").glob("*.[ch]pp"))
    for name, libraries in [("opensubdiv", OPENSUBDIV), ("opensubdiv_cages", OPENSUBDIV), ("gl_tessellation", [])]:
        if not (BUILT / name).exists() or (BUILT / name).stat().st_mtime < newest:
            flags = ["-std=c++17", "-O3", "-march=native", "-fopenmp"]
            output("g++", *flags, ROOT / f"benches/{name}.cpp", "-o", BUILT / name, *libraries, "-lEGL", "-lGL")


def build_crates() -> None:
    output("cargo", "build", "--release", "--manifest-path", ROOT / "benches/crates/Cargo.toml", "--target-dir", BUILT)


def peer(*command: object) -> list[Row]:
    """A peer prints a line of JSON for each result."""
    return [json.loads(line) for line in output(*command).stdout.splitlines()]


def ours(isoparm: Path, backend: str, runs: int, *workloads: str) -> list[Row]:
    """Only the first workload of a process pays for all its set-up, so only that has a one-shot time."""
    rows: list[Row] = [
        row | {"peer": f"isoparm {backend}"} for row in bench(isoparm, backend, *workloads, "--runs", runs)
    ]
    rows[0][ONE_SHOT] += rows[0]["opening_seconds"] or 0
    for row in rows[1:]:
        del row[ONE_SHOT]
    return rows


def with_errors(rows: list[Row]) -> list[Row]:
    """A row with no time has the error of isoparm's mesh, measured in the same way as the peers'."""
    (error,) = (row["error"] for row in rows if WARM not in row)
    return [{"error": error} | row for row in rows if WARM in row]


def contenders(paths: list[str], *command: object) -> list[Row]:
    """Times the paths that are in the running. An outclassed one takes most of a round, and so is timed only once."""
    results = {path: peer(*command, path) for path in paths}
    rows = [row for own in results.values() for row in own]
    limits = {key: OUTCLASSED * min(row[key] for row in rows) for key in (ONE_SHOT, WARM)}
    for path, own in results.items():
        if all(row[key] > limit for row in own for key, limit in limits.items()):
            paths.remove(path)
    return rows


def bicubic(isoparm: Path) -> list[Row]:
    """The quickest peers are timed next to isoparm, since a machine's speed drifts."""
    rows = peer(BUILT / "gl_tessellation") + ours(isoparm, "gpu", 7, "bicubic", "store", "nurbs")
    rows += ours(isoparm, "cpu", 21, "bicubic", "store", "nurbs")
    return rows + contenders(opensubdiv_paths, BUILT / "opensubdiv")


def plain(isoparm: Path) -> list[Row]:
    own, kernel = ours(isoparm, "gpu", 3, "bicubic", "plain")
    return [own | {"workload": "plain"}, kernel | {"peer": "the plain kernel"}]


def grid(isoparm: Path) -> list[Row]:
    rows = [row for backend in BACKENDS for row in ours(isoparm, backend, 7, "bicubic")]
    return [row | {"workload": "grid"} for row in rows + peer(CRATES, "bicubic")]


def teapot(isoparm: Path) -> list[Row]:
    """The peers repeat their one-shot work in one process, as `once` does. A device opens only for its first."""
    import open_cascade

    rows = peer(CRATES, "teapot")
    for backend in BACKENDS:
        once, frame = ours(isoparm, backend, 21, "once", "teapot")
        rows.append(frame | {ONE_SHOT: once[WARM if backend == "cpu" else ONE_SHOT]})
    result = open_cascade.measure(ROOT / "examples/models/teapot.bpt", TEAPOT_TOLERANCE)
    with tempfile.NamedTemporaryFile() as file:
        result.triangles.tofile(file.name)
        error = float(output(CRATES, "error", file.name).stdout)
    times = {ONE_SHOT: result.sew_seconds + result.mesh_seconds, WARM: result.mesh_seconds}
    rows.append(
        {"workload": "teapot", "peer": "Open CASCADE", "triangles": len(result.triangles), "error": error} | times
    )
    return with_errors(rows)


def curves(isoparm: Path) -> list[Row]:
    rows = [row for backend in BACKENDS for row in ours(isoparm, backend, 3, "curves")]
    return with_errors(rows + peer(CRATES, "curves"))


COMPARISONS: dict[str, Callable[[Path], list[Row]]] = {
    each.__name__: each for each in (bicubic, plain, grid, teapot, curves)
}


def times(rows: list[Row], workload: str, key: str, is_wanted: Callable[[str], bool]) -> list[float]:
    return [row[key] for row in rows if row["workload"] == workload and is_wanted(row["peer"]) and key in row]


def samples(ratio: Ratio, rounds: list[list[Row]], backend: str, key: str) -> Iterator[float]:
    us = f"isoparm {backend}"
    for rows in rounds:
        own = times(rows, ratio.workload, key, lambda name: name == us + ratio.variant)
        theirs = times(rows, ratio.other_workload, key, lambda name: name.startswith(ratio.others or us))
        if own and theirs:
            yield min(theirs) / own[0]


def medians(rounds: list[list[Row]]) -> list[Row]:
    results: dict[tuple[str, str], list[Row]] = {}
    for row in (row for rows in rounds for row in rows):
        results.setdefault((row["workload"], row["peer"]), []).append(row)
    rows = [
        same[0] | {key: median(row[key] for row in same) for key in (ONE_SHOT, WARM) if key in same[0]}
        for same in results.values()
    ]
    return sorted(rows, key=lambda row: (row["workload"], row[WARM]))


def print_tables(rounds: list[list[Row]]) -> None:
    print("| Workload | Program | One-shot ms | Warm ms | Triangles or lines | Measured error |")
    print("|---|---|--:|--:|--:|--:|")
    for row in medians(rounds):
        cells = [short(1e3 * row[key]) if key in row else "" for key in (ONE_SHOT, WARM)]
        cells += [f"{row.get('triangles') or row['lines']:,}", f"{row['error']:.3g}"] if "error" in row else ["", ""]
        print(f"| `{row['workload']}` | {row['peer']} | {' | '.join(cells)} |")
    print("\n| Times as fast: median (least to most) | gpu, one-shot | gpu, warm | cpu, one-shot | cpu, warm |")
    print("|---|--:|--:|--:|--:|")
    for ratio in RATIOS:
        cells = [
            with_range([*samples(ratio, rounds, backend, key)]) for backend in BACKENDS for key in (ONE_SHOT, WARM)
        ]
        if any(cells):
            print(f"| {ratio.title} | {' | '.join(cells)} |")


def draw_chart(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    workloads = [name for name in COMPARISONS if any(row["workload"] == name for row in rows)]
    figure = Figure(figsize=(5.5 * len(workloads), 2.9), layout="constrained")
    for axes, workload in zip(figure.subplots(1, len(workloads), squeeze=False)[0], workloads):
        own = [row for row in reversed(rows) if row["workload"] == workload]
        names = [row["peer"] + (" (software driver)" if row.get("software") else "") for row in own]
        colours = ["#d9824a" if name.startswith("isoparm") else "#8d99a6" for name in names]
        bars = axes.barh(names, [1e3 * row[WARM] for row in own], color=colours)
        axes.bar_label(bars, fmt=short, padding=3)
        axes.set(title=f"{workload}, warm: milliseconds", xticks=[], xlim=(0, 1.25e3 * own[0][WARM]))
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=COMPARISONS, default=[*COMPARISONS], help="the comparisons to run")
    parser.add_argument("--isoparm", type=Path, help="a program that is built already")
    parser.add_argument("--rounds", type=positive, default=ROUNDS, help="how often everything is timed")
    parser.add_argument("--chart", type=Path, help="write a bar chart to this file")
    args = parser.parse_args()
    isoparm, names = program(args.isoparm), dict.fromkeys(args.only)
    if "bicubic" in names:
        build_cpp()
    if names.keys() - {"bicubic", "plain"}:
        build_crates()
    rounds: list[list[Row]] = []
    for number in range(args.rounds):
        print(f"round {number + 1} of {args.rounds}", file=sys.stderr)
        rounds.append([row for name in names for row in COMPARISONS[name](isoparm)])
    print(adapters(rounds[0]))
    print_tables(rounds)
    if args.chart:
        draw_chart(medians(rounds), args.chart)


if __name__ == "__main__":
    main()
