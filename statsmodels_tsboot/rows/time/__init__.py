"""Finding the time of each row of a fit, and putting the rows in that order."""
