"""What a race writes to a log, where there is no terminal."""

from scheduler_daemon.cli.progress import Progress


def test_a_step_that_is_reported_again_is_logged_once(capsys):
    reports = [("decoder", 0), ("decoder", 0), ("decoder", 1), ("decoder", 1), ("dispatcher", 1), ("dispatcher", 1)]
    with Progress() as progress:
        for part, done in reports:
            progress.preparing(part, done, 3)
    assert capsys.readouterr().err.splitlines() == ["decoder (1 of 3)", "decoder (2 of 3)", "dispatcher (2 of 3)"]
