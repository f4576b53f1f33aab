"""Which readings are doubtful, and what is wrong with a sensor now. Values are never altered."""
