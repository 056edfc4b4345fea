"""The consultant's own papers: the tables of a report, and an inventory of nearby sources."""
