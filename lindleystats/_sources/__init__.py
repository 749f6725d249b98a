"""Sources, which are distributions known from data, and the estimates that come from them."""
