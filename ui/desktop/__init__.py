"""The window: a shell, its pages, and the widgets that they share."""
