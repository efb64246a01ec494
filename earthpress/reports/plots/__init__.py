"""Figures of one panel each, so that a page can lay them out to fit its width."""
