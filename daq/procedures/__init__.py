"""From a table and the user's options to a result: what the command line and the window share."""
