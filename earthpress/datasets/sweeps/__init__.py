"""Sampling designs, and solving their points: in tasks, in parallel and resumably."""
