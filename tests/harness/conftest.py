import pytest

import harness


@pytest.fixture(autouse=True)
def quick_verdicts(request, monkeypatch):
    """Designs that do not count are most of the cost of a small validation. One file tests them."""
    if request.path.name != "test_designs.py":
        monkeypatch.setattr("harness.judging.designs._SHOWN_REPLICATES", 0)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def analyze(tmp_path):
    """`harness.analyze` on one or two files with these contents."""

    def run(*contents, output="y", **options):
        paths = [tmp_path / f"file{k}" for k in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return harness.analyze(paths[0], output, output_file=[*paths, None][1], **options)

    return run
