"""A vertical section from the drain to the midplane: Richards flow and solutes, in cm and days.

Cells are numbered row by row from the top, and from the drain outwards. Amounts of water are depths over
the whole plot, and amounts of solute are kg/ha of it.
"""
