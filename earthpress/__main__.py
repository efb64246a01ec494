"""``python -m earthpress`` is the ``earthpress`` command."""

from earthpress.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
