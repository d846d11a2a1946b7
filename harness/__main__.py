"""`python -m harness` is the `deltabench` command."""

from .cli import main

main()
