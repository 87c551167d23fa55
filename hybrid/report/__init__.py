"""What users see of a result: the summary, saved files, the map and the HTML report."""
