"""What each kind of result says, as sections of a document."""
