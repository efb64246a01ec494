"""Pictures of one solved wall."""
