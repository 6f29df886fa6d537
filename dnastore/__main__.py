"""`python -m dnastore` is the `dnastore` command."""

from ._cli.main import main

if __name__ == "__main__":
    main()
