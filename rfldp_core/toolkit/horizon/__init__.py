"""A horizon as one problem over (period, site) pairs, built from what each period offers."""
