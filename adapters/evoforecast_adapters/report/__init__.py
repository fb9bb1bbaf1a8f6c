"""A forecast as one self-contained page. It needs jinja2 and matplotlib, so import it late."""
