"""Everything that needs a solver."""
