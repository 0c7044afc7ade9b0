"""What policies and searches alike need: `supported` features, `shop_data`, `padding` and the `time_budget`."""
