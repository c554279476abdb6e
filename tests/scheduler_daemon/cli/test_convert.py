"""The questions of `convert`, on a terminal and without one."""

import contextlib
import json
import os
import pty
import subprocess

from tests.support.saving import steps

EXPORT = "Job,Machine,Duration (min),Zq7 (min),Status\nA,Saw,10,15,Z4\nA,Mill,20,25,open\n"


def on_a_terminal(command, folder, typed):
    """The exit status, and all that the terminal showed."""
    controller, terminal = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    process = subprocess.Popen(command, cwd=folder, **streams)
    os.close(terminal)
    os.write(controller, typed.encode())
    shown = b""
    with os.fdopen(controller, "rb", 0) as screen, contextlib.suppress(OSError):  # once the process has ended
        while more := screen.read(4096):
            shown += more
    return process.wait(60), shown.decode()


def test_answers_on_a_terminal_go_into_the_mapping(shoprace, tmp_path):
    (tmp_path / "export.csv").write_text(EXPORT)
    command = [*shoprace.command, "convert", "export.csv", "shop.json"]
    status, shown = on_a_terminal(command, tmp_path, "99\n2\n1\n")
    assert status == 0, shown
    assert "Its first cells: 15, 25" in shown
    assert steps(json.loads((tmp_path / "shop.json").read_text())) == {"A": [{"Saw": 25}, {"Mill": 45}]}
    again = shoprace("convert", "export.csv", "-", "--mapping", "shop.mapping.toml")
    assert steps(json.loads(again.stdout)) == {"A": [{"Saw": 25}, {"Mill": 45}]}


def test_answers_before_a_stop_are_kept(shoprace, tmp_path):
    (tmp_path / "export.csv").write_text(EXPORT)
    command = [*shoprace.command, "convert", "export.csv", "shop.json", "--mapping", "own.toml"]
    assert on_a_terminal(command, tmp_path, "2\n\n")[0] == 2
    status, shown = on_a_terminal(command, tmp_path, "4\n")
    assert (status, "Its first cells: 15" in shown) == (0, False)
    assert steps(json.loads((tmp_path / "shop.json").read_text())) == {"A": [{"Mill": 45}]}


def test_without_a_terminal_all_questions_come_at_once(shoprace, tmp_path):
    (tmp_path / "export.csv").write_text(EXPORT)
    done = shoprace("convert", "export.csv", "shop.json")
    assert (done.returncode, (tmp_path / "shop.json").exists()) == (2, False)
    assert done.stderr.count("Answer in the mapping") == 2
    assert (tmp_path / "shop.mapping.toml").read_text().count("OPEN QUESTION") == 2


def test_a_flag_accepts_an_implausible_result(shoprace, tmp_path):
    (tmp_path / "export.csv").write_text("Job,Machine,Duration (h),Due\nA,Saw,9000,2027-03-04\n")
    command = ("convert", "export.csv", "-", "--start", "2027-03-01")
    assert "--accept-implausible" in shoprace(*command).stderr
    assert steps(json.loads(shoprace(*command, "--accept-implausible").stdout)) == {"A": [{"Saw": 540_000}]}
