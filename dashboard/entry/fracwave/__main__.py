"""The `fracwave` command, which `python -m fracwave` also runs."""

import sys

from fracwave._packages import load_package, put_ours_first


def main() -> int:
    put_ours_first()
    try:
        load_package("solver")
        load_package("dashboard")
    except ImportError as error:
        print(f"fracwave: {error}", file=sys.stderr)
        return 2
    from dashboard import cli

    return cli.main()


if __name__ == "__main__":
    raise SystemExit(main())
