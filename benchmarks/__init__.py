"""Speed and accuracy targets, each measured beside its reference in one run."""
