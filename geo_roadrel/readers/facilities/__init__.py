"""Hospitals, shelters and other facilities. Private."""
