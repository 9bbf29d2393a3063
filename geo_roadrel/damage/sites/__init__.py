"""Damage sites on the roads, and the work that they need. Private."""
