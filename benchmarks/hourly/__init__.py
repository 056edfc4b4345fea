"""The hourly model against AERMOD: agreement on seeded decks, and speed."""
