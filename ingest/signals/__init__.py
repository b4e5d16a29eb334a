"""From raw signals to records: rain, PET, well depth, flow and nitrate."""
