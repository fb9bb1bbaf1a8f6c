"""The baselines of earlier releases. Stored models still forecast with them; nothing fits them."""
