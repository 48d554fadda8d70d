import os

from hypothesis import HealthCheck, Phase, settings

# Seeded; no deadline, as the first example may have to compile; no shrinking, which takes minutes of engine runs.
settings.register_profile(
    "seeded",
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
