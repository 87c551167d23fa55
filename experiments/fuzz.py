"""Compares generated problems with enumeration, for as long as it is told."""

import argparse
import math
import time
import traceback
from collections import Counter
from itertools import count, islice

from tests.oracle.fuzzing import try_seed, try_wide_seed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, help="stop after this many (default: no limit)")
    parser.add_argument("--seconds", type=float, default=math.inf, help="or after this long")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--wide", action="store_true", help="solve every problem as a wide one")
    arguments = parser.parse_args()
    attempt = try_wide_seed if arguments.wide else try_seed
    began = time.perf_counter()
    endings = Counter[str]()
    try:
        for seed in islice(count(arguments.first), arguments.cases):
            if time.perf_counter() - began > arguments.seconds:
                break
            try:
                endings[attempt(seed)] += 1
            except Exception:
                endings["FAULT"] += 1
                print(f"Seed {seed}: {traceback.format_exc(-3)}", flush=True)
    except KeyboardInterrupt:
        pass
    print(f"{endings.total():,} cases in {time.perf_counter() - began:,.0f} s: {dict(endings.most_common())}")
    raise SystemExit(bool(endings["FAULT"]))


if __name__ == "__main__":
    main()
