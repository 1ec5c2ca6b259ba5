OUR_REASONS = "device", "traced", "field"
