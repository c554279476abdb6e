import os

import psutil

from portfolio.race.options import Options
from portfolio.race.solve import plan_shop
from portfolio.race.starvation import starvation_warnings
from tests.support.shops import job_shop, shop_of


def test_only_the_search_is_lowered_and_the_plan_tells_when_it_starved(ray):
    shop = shop_of(job_shop(1, 15, 6, objective="weighted_tardiness"))
    options = Options(3, workers=2, solvers=("waiting",), catalogue={"waiting": "tests.support.misbehaving:Waiting"})
    (warning,) = plan_shop(shop, options).warnings
    assert "of its processor time" in warning
    own = os.nice(0)
    processes = [(each.name(), each.nice()) for each in psutil.Process().children(recursive=True)]
    assert {nice for name, nice in processes if name in ("raylet", "gcs_server")} == {own}
    assert max(nice for name, nice in processes if name.startswith("ray::")) == min(own + 3, 19)


def test_a_small_loss_is_no_news():
    assert starvation_warnings(60, 50) == starvation_warnings(2, 0.1) == starvation_warnings(0, 0) == []
    assert "only 25% of" in starvation_warnings(60, 15)[0]
