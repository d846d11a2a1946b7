name: Exhaustive
on:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  derivations:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: julia-actions/setup-julia@v2
      - run: pip install -e ".[dev]"
      - run: pytest --exhaustive
        env:
          DELTABENCH_SEEDS: 20
      - run: pytest --benchmark-only
