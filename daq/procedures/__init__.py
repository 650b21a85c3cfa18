"""From a table and the user's choices to a result: what the command line and the window share."""
