"""Generated requests and damaged files. Any answer will do but a 500, a crash or a hang."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import pytest

from portfolio import Plan
from portfolio.formats.excel.templates import template
from tests.support.shops import job_shop, mixed_shop

ROOT = Path(__file__).parents[2]
ROW = {"job": "J1", "operation": "1", "machine": "M0", "start": 0, "end": 3}
SEEDS = {
    "shop.json": lambda: [json.dumps(mixed_shop(seed, 5)).encode() for seed in range(8)],
    "shop.csv": lambda: [
        b"job;step;machine;duration h;due;quantity\nA;10;Saw;1,5;2027-03-04;3\nA;20;Mill;2;04.03.2027;3\n"
    ],
    "shop.xlsx": lambda: [template("flat", "en")],
    "shop.txt": lambda: [b"2 2\n0 3 1 2\n1 4 0 1\n"],
    "shop.fjs": lambda: [b"2 2 1.5\n2 1 1 3 2 1 2 2 4\n1 1 2 5\n"],
    "events.json": lambda: [(ROOT / "examples/events.json").read_bytes()],
    "cities.tsp": lambda: [b"DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n", b"x,y\n1,2\n"],
    "plan.json": lambda: [Plan(objective=3, operations=[ROW]).model_dump_json().encode()],
    "mapping.toml": lambda: [b'timezone = "Europe/Berlin"\n[sheets."steps*".columns]\nAufwand = "duration h"\n'],
}


@pytest.mark.parametrize("database", ["postgresql", pytest.param("sqlite", marks=pytest.mark.long)], indirect=True)
def test_schemathesis_finds_no_server_error(served, database, tmp_path, size):
    served.start("--time-limit", "0.1", database_url=database, limits='{"run_seconds": 1, "queue": 3}')
    served.call("PUT", "/shops/default/snapshot", json=job_shop(1))
    served.run()
    # Left to itself, it would hardly ever name a shop or a run that exists.
    known = '[parameters]\n"path.shop" = "default"\n"path.id" = 1\n"path.other" = 1\n'
    for config in size([known], [known, ""]):
        (tmp_path / "schemathesis.toml").write_text(config)
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{served.url}/openapi.json", "--seed", "1"]
        command += ["--checks", "not_a_server_error", "--request-timeout", "30", "--suppress-health-check", "all"]
        command += ["--exclude-operation-id-regex", "^remove_shop"] * (config == known)  # the others need that shop
        command += ["--max-examples", size("2", "60"), "--phases", size("fuzzing", "coverage,fuzzing")]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stdout[-8000:] + result.stderr
        print("\n", *(line for line in result.stdout.splitlines() if " generated, " in line))
    assert "Traceback" not in (tmp_path / "log").read_text()


@pytest.mark.skipif(not importlib.util.find_spec("atheris"), reason="it needs Atheris")
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.long] * (name != "shop.csv")) for name in SEEDS]
)
def test_atheris_finds_no_crash_or_hang(name, tmp_path, size):
    (corpus := tmp_path / "corpus").mkdir()
    for number, seed in enumerate(SEEDS[name]()):
        (corpus / str(number)).write_bytes(seed)
    command = [
        sys.executable,
        "-m",
        "tests.trials.fuzzer",
        name,
        corpus,
        "-seed=1",
        "-timeout=20",
        "-rss_limit_mb=2000",
    ]
    command.append(size("-runs=300", "-max_total_time=30"))
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-2000:]
    print("\n", name, result.stderr.splitlines()[-1])
