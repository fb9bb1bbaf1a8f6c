"""A fitted model for people. `account.py` writes the short account from a `Probe`'s answers."""
