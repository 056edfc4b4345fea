"""Whether the report and the inventory in a submittal say what its model files do."""
