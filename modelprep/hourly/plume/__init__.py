"""The compiled equations of one source in one hour. docs/hourly-model.md states each of them."""
