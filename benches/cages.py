#!/usr/bin/env python3
"""Time isoparm and OpenSubdiv on animated cages in one run: from new points to the same positions and normals.

It needs what `peers.py` does for `bicubic`. The cages are OBJ files, whose only tags are creases.
"""

import argparse
import sys
from pathlib import Path
from statistics import median

from peers import BACKENDS, BUILT, WARM, build_cpp, contenders
from rounds import ROUNDS, Row, adapters, bench, positive, program, short, with_range

SET_UP = "set_up_seconds"


def one_round(isoparm: Path, cage: Path, segments: int, paths: list[str]) -> list[Row]:
    arguments = (cage, "--subdivision", "--segments", segments, "--runs", 7)
    rows = [row | {"peer": f"isoparm {backend}"} for backend in BACKENDS for row in bench(isoparm, backend, *arguments)]
    rows += contenders(paths, BUILT / "opensubdiv_cages", cage, segments)
    # At an n-gon's middle and spokes both sides have a vertex for each corner, and so the counts are equal.
    if len({row["vertices"] for row in rows}) > 1:
        raise SystemExit(f"{cage}: the programs make different numbers of vertices")
    return rows


def print_ratios(name: str, rounds: list[list[Row]]) -> None:
    """OpenSubdiv's tables are those of the path that is fastest in that round."""
    fastest = [min(rows[len(BACKENDS) :], key=lambda row: row[WARM]) for rows in rounds]
    speeds = [[peer[WARM] / rows[k][WARM] for peer, rows in zip(fastest, rounds)] for k in range(len(BACKENDS))]
    plans = [rows[BACKENDS.index("cpu")]["planning_seconds"] for rows in rounds]
    planning = [peer[SET_UP] / plan for peer, plan in zip(fastest, plans)]
    print(f"| {name} | {rounds[0][0]['vertices']:,} | {' | '.join(map(with_range, [*speeds, planning]))} |")


def print_times(name: str, rounds: list[list[Row]]) -> None:
    for peer in dict.fromkeys(row["peer"] for row in rounds[0]):
        own = [row for rows in rounds for row in rows if row["peer"] == peer]
        tables = median(row.get(SET_UP) or row["planning_seconds"] or 0 for row in own)
        warm = median(row[WARM] for row in own)
        print(f"| {name} | {peer} | {short(1e3 * tables) if tables else ''} | {short(1e3 * warm)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cages", nargs="+", type=Path)
    parser.add_argument("--segments", type=int, choices=[2, 4, 8, 16, 32], default=16, help="along each edge")
    parser.add_argument("--isoparm", type=Path, help="a program that is built already")
    parser.add_argument("--rounds", type=positive, default=ROUNDS, help="how often everything is timed")
    args = parser.parse_args()
    isoparm, results = program(args.isoparm), {}
    build_cpp()
    for cage in args.cages:
        print(cage, file=sys.stderr)
        paths = ["bfr", "patches", "stencils"]
        results[cage.stem] = [one_round(isoparm, cage, args.segments, paths) for _ in range(args.rounds)]
    print(adapters(next(iter(results.values()))[0]))
    print("| Cage | Program | Tables ms | Warm ms |\n|---|---|--:|--:|")
    for name, rounds in results.items():
        print_times(name, rounds)
    print("\n| Times as fast as OpenSubdiv's fastest path | Vertices | gpu | cpu | Planning |\n|---|--:|--:|--:|--:|")
    for name, rounds in results.items():
        print_ratios(name, rounds)


if __name__ == "__main__":
    main()
