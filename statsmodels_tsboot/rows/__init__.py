"""What is done to any adapter's rows: ordering, grouping and aligning them by time."""
