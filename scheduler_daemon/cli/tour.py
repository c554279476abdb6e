"""`shoprace tour`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from portfolio.experiments.tours.reading import read_cities
from portfolio.formats.whole_files import write_whole
from portfolio.formats.writing import check_writable
from portfolio.race.options import Options
from scheduler_daemon.cli.flags import Seed
from scheduler_daemon.cli.solve import stop_on_signal
from scheduler_daemon.cli.terminal import out, say


def tour(
    file: Annotated[Path, Argument(metavar="FILE", help="TSPLIB, or a table with x and y or latitude and longitude.")],
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Of search.")] = 5,
    seed: Seed = 0,
    output: Annotated[
        list[str] | None,
        Option("--output", "-o", metavar="FILE", help=".json, .png, .svg, or - for standard output. Repeatable."),
    ] = None,
) -> None:
    """Find a short round trip through all cities, by the evolutionary tabu algorithm."""
    from portfolio.experiments.tours.solving import shortest_tour

    options = Options(time_limit, seed=seed)
    paths = [Path(name) for name in output or [] if name != "-"]
    for path in paths:
        check_writable(path, (".json", ".png", ".svg"), [file])
    cities = read_cities(file)
    with stop_on_signal() as stop:
        found = shortest_tour(cities, options.seconds, seed, stop)
    names = [cities.names[index] for index in found.order]
    document = json.dumps({"length": found.length, "tour": names})
    for path in paths:
        if path.suffix.lower() == ".json":
            write_whole(path, document + "\n")
        else:
            from monitoring.tour_plot import tour_picture  # Matplotlib is slow to load

            write_whole(path, tour_picture(cities, found, path.suffix.lower()))
    say(out, document if "-" in (output or []) else f"Length {found.length:,}: {' > '.join(map(str, names))}")
