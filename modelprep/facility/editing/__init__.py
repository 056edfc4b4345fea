"""A facility file while it is being edited: its text with undo, its keys as cells, and its shapes on a map."""
