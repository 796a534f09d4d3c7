"""One module a command. Each imports only click until it runs."""
