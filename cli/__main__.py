"""`python -m relgrow.cli` is the `relgrow` command."""

from relgrow.cli import main

if __name__ == "__main__":
    main()
