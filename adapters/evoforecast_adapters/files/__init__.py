"""One reader for series in files, as people save them. `reader.py` has its steps."""
