"""Facts as words: numbers, phrases and the terminal's summary."""
