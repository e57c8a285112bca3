"""Strategies that come with no proof."""
