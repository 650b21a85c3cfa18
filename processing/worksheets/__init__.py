"""Each procedure as a student works it by hand, and the marking of what the student enters."""
