"""Damage sites and the crews that clear them. Private."""
