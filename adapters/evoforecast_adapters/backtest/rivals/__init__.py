"""The named rivals, each set up as a skilled user would set it up.

A fitted rival says how in ``setup_``, a tuple of sentences.
"""
