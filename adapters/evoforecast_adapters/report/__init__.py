"""A forecast as one self-contained page. All but `rounds` need jinja2 and matplotlib."""
