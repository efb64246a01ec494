"""The calculation sheet of one solved wall."""
