"""How well, and how fast, an audit reproduces a submittal."""
