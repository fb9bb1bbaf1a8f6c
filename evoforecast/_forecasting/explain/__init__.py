"""Accounts, components and partial dependence of a fitted model."""
