import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("NO_COLOR", None)
pytest.register_assert_rewrite("tests.helpers")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def total(folder):
    """Runs the `total` command in this process, and returns its result."""
    from typer.testing import CliRunner

    from total.cli.commands import app

    def run(*arguments, **options):
        return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False, **options)

    return run
