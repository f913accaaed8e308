"""A dual simplex over each pair's strategies, which it finds as it needs them."""
