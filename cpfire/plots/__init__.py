"""Pictures of strategies. matplotlib loads only when one is drawn."""
