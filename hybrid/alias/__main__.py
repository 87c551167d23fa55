"""`python -m transferloc` is the `transferloc` command."""

from hybrid.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
