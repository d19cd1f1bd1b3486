"""Reading dates as people keep them, and checking their order and their gaps."""
