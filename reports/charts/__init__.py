"""Series through time, described once for the journal's figures and for the chart that zooms."""
