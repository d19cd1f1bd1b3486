"""Any statistic of a series, with quicker paths for functions of means."""
