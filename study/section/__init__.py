"""What a plot needs beyond the balance's inputs to run as a section: solutes, doses and a measured side."""
