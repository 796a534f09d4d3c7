"""What `facility` and `link` share: each share of demand takes one way, fixed in advance."""
