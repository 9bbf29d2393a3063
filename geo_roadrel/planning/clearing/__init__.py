"""The search for a plan of road clearing, on plain arrays. Private."""
