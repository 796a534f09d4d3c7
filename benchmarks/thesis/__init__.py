"""The experiments of Anand (2017), chapter VI."""
