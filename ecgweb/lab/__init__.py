"""Saved recipes, the recipe editor, and the lab that compares methods."""
