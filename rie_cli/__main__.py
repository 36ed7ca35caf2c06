"""`python -m rie_cli` is `rie`."""

from rie_cli.cli import main

if __name__ == "__main__":
    main()
