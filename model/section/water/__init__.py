"""The section's water: the Richards equation, with its surface, roots and drain."""
