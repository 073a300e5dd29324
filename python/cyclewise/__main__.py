"""`python -m cyclewise` is the `cyclewise` command."""

from cyclewise._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
