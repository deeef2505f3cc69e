"""Plans, their text and their execution. No cost formula stands here."""
