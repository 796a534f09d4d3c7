"""Instances beyond the families of `rfldp generate`."""
