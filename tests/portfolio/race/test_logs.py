import os

from portfolio.race.cluster import logs


def test_the_newest_logs_stay_and_an_open_one_is_emptied(tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "MOST_FILES", 3)
    monkeypatch.setattr(logs, "MOST_BYTES", 100_000)
    (tmp_path / "events").mkdir()
    oldest_first = {"quiet": 9, "events/old": 9, "worker-1": 9, "worker-2": 9, "large": 200_000, "raylet": 200_000}
    for age, (name, size) in enumerate(oldest_first.items()):
        (tmp_path / name).write_bytes(os.urandom(size))
        os.utime(tmp_path / name, (age, age))
    with (tmp_path / "raylet").open("a"), (tmp_path / "quiet").open("a"):
        logs.trim_logs(tmp_path)
    left = {file.name: file.stat().st_size for file in tmp_path.rglob("*") if file.is_file()}
    assert left == {"raylet": 0, "worker-2": 9, "quiet": 9}
