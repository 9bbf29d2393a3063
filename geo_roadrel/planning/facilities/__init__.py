"""Who gets to a hospital or a shelter, and who finds room there. Private."""
