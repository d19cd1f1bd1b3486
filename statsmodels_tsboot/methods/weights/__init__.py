"""What every method that puts weights on rows shares."""
