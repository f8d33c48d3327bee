"""`python -m scheduler` is the `dawdle` command."""

from scheduler.cli import main

if __name__ == "__main__":
    main()
