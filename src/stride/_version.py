__version__ = "0.2.0"

# Rises with each release that corrects a result: see `study.corrections`. Stored runs record it.
REVISION = 1
