"""Reading a statsmodels fit, and refusing or repairing one that is unsound."""
