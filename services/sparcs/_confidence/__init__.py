"""The confidence bound, which needs no prior. `docs/confidence.md` states the method."""
