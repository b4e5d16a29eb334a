"""The section's solutes, carried by a finished flow of water."""
