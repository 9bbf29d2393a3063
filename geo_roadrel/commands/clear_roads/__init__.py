"""The command `clear-roads`. Private."""
