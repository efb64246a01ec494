"""The pressure diagram: the hand method for layered, wet and cracked soil. docs/walls.md describes it."""
