import gc

from hypothesis import HealthCheck, settings

# The tests and their libraries hold so many objects that a search for cycles is slow.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
