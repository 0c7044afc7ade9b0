"""How the named policies run the searches, and pick among their results."""
