"""One module or folder for each screen of the app."""
