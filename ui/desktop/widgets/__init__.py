"""Widgets that know nothing of the page that holds them."""
