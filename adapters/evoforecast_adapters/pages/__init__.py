"""What self-contained HTML pages share: the frame, the style and embedded charts.

These modules need jinja2 and matplotlib, so import them only when a page is wanted.
"""
