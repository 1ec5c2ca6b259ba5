"""Jobs, each Stream's share of one, and the generators that draw from them."""
