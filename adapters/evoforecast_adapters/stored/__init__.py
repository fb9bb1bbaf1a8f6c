"""What pickles and files of format 1 need. Only the loaders import this."""
