"""The profiles that ``--hypothesis-profile`` chooses among.

"quick" is the default. "thorough" draws more examples, for CI, and is seeded too. "long" is a
random search, and adds the slowest tests.
"""

import gc

from hypothesis import HealthCheck, settings

_COMMON = {"deadline": None, "database": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=20, derandomize=True, **_COMMON)
settings.register_profile("thorough", max_examples=200, derandomize=True, **_COMMON)
settings.register_profile("long", max_examples=500, derandomize=False, print_blob=True, **_COMMON)
settings.load_profile("quick")


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "fits: a property test that makes fits, too costly to repeat"
    )


def pytest_collection_modifyitems(config, items):
    """The tests marked as slow run in the long profile, or when ``-m`` asks for them."""
    from tests.effort import LONG  # which is known only once the profile has been loaded

    if not (LONG or config.option.markexpr):
        config.hook.pytest_deselected(items=[t for t in items if t.get_closest_marker("slow")])
        items[:] = [t for t in items if not t.get_closest_marker("slow")]


def pytest_collection_finish():
    gc.freeze()  # or every collection of garbage would walk through thousands of tests
