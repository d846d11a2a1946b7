"""`python -m deltabench` is the `deltabench` command."""

from harness.cli import main

main()
