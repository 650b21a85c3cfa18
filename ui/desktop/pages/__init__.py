"""The pages of the window. `ui.desktop.contents` lists them."""
