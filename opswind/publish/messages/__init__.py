"""Messages for people: when to send one, its words, and its way out through Apprise."""
