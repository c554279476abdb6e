import sys
from types import ModuleType

import pytest

from portfolio.race import cluster


def test_a_ray_that_was_imported_before_its_settings_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", ModuleType("ray"))
    with pytest.raises(cluster.ClusterError, match="loopback"):
        cluster._import_ray.__wrapped__()
